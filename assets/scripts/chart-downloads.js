// A figure as a file: its numbers as CSV, or its picture as SVG or PNG.
"use strict";

(() => {
  const text = (label) => deadlock.unescaped(label);

  // A spreadsheet would run text that starts like a formula. One that expects another separator
  // starts a new cell after a semicolon or a tab. The library's CSV files have the same guard.
  const FORMULA = /(^|[;\t])(?=['"\s]{0,200}[-=+@－＝＋＠])/g;
  const cell = (value) =>
    typeof value === "string" ? `"${value.replace(FORMULA, "$1'").replaceAll('"', '""')}"` : (value ?? "");

  function csv({ data, layout }) {
    const traces = data.filter((trace) => trace.meta !== "decor");
    const bars = (trace) => trace.error_y ?? trace.error_x ?? {};
    const sides = ["arrayminus", "array"].filter((side) => traces.some((trace) => bars(trace)[side]));
    const margins = [[], ["Half-width of the 95% interval"], ["95% interval: minus", "95% interval: plus"]];
    const label = (value) => (typeof value === "string" ? text(value) : value);
    const titles = [layout.xaxis, layout.yaxis].map((axis) => text(axis.title?.text));
    const rows = traces.flatMap((trace) =>
      trace.x.map((x, index) => {
        const widths = sides.map((side) => (bars(trace)[side] ?? bars(trace).array)?.[index]);
        return [text(trace.name), label(x), label(trace.y[index]), ...widths];
      }),
    );
    const header = ["Series", ...titles, ...margins[sides.length]];
    const lines = [header, ...rows].map((row) => row.map(cell).join(","));
    return `\ufeff${lines.join("\r\n")}\r\n`;
  }

  deadlock.downloadChart = ({ data, layout }, filename, format) => {
    if (format === "csv")
      return deadlock.save(`${filename}.csv`, new Blob([csv({ data, layout })], { type: "text/csv" }));
    const margin = { l: 80, r: 30, t: 40, b: 60 };
    const alone = { ...layout, margin, paper_bgcolor: "white", showlegend: undefined };
    const size = { width: 900, height: 540, scale: format === "png" ? 2 : 1 };
    Plotly.downloadImage({ data, layout: alone }, { format, filename, ...size });
  };
})();
