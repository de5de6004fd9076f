// A figure as a file: its numbers as CSV, or its picture as SVG or PNG.
"use strict";

(() => {
  const text = (label) => deadlock.unescaped(label);

  // A spreadsheet would run text that starts like a formula. One that expects another separator
  // starts a new cell after a semicolon or a tab. The library's CSV files have the same guard.
  const FORMULA = /(^|[;\t])(?=['"\s]{0,200}[-=+@－＝＋＠])/g;
  const cell = (value) =>
    typeof value === "string" ? `"${value.replace(FORMULA, "$1'").replaceAll('"', '""')}"` : (value ?? "");

  // A heat map has its numbers in `customdata`, and after a line break any remark on each in `text`.
  function cells({ name, x, y, customdata, text: words }, titles) {
    const remark = (row, column) => words[row][column].split("<br>")[1];
    const rows = y.flatMap((up, row) => x.map((at, column) => [at, up, customdata[row][column], remark(row, column)]));
    return [[...titles, text(name), "Remark"], ...rows];
  }

  function csv({ data, layout }) {
    const traces = data.filter((trace) => trace.meta !== "decor");
    const titles = [layout.xaxis, layout.yaxis].map((axis) => text(axis.title?.text));
    if (traces[0]?.type === "heatmap") return cells(traces[0], titles);
    const bars = (trace) => trace.error_y ?? trace.error_x ?? {};
    const sides = ["arrayminus", "array"].filter((side) => traces.some((trace) => bars(trace)[side]));
    const margins = [[], ["Half-width of the 95% interval"], ["95% interval: minus", "95% interval: plus"]];
    const label = (value) => (typeof value === "string" ? text(value) : value);
    const rows = traces.flatMap((trace) =>
      trace.x.map((x, index) => {
        const widths = sides.map((side) => (bars(trace)[side] ?? bars(trace).array)?.[index]);
        return [text(trace.name), label(x), label(trace.y[index]), ...widths];
      }),
    );
    const header = ["Series", ...titles, ...margins[sides.length]];
    return [header, ...rows];
  }

  deadlock.saveCsv = (filename, rows) => {
    const lines = rows.map((row) => row.map(cell).join(","));
    deadlock.save(`${filename}.csv`, new Blob([`\ufeff${lines.join("\r\n")}\r\n`], { type: "text/csv" }));
  };

  deadlock.downloadChart = ({ data, layout }, filename, format) => {
    if (format === "csv") return deadlock.saveCsv(filename, csv({ data, layout }));
    const margin = { l: 80, r: 30, t: 40, b: 60 };
    const alone = { ...layout, margin, paper_bgcolor: "white", showlegend: undefined };
    const size = { width: 900, height: 540, scale: format === "png" ? 2 : 1 };
    Plotly.downloadImage({ data, layout: alone }, { format, filename, ...size });
  };
})();
