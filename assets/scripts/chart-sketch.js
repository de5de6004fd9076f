// Draws a small figure of lines and points in a fraction of Plotly's time, for the charts that
// come by the dozen, and so that the first page opens without the second that Plotly takes to load.
// It reads the same figure, from which Plotly still makes the downloads.
"use strict";

(() => {
  const { svg, brief } = deadlock;
  const INSET = 7;
  const TITLE_ROOM = 22;
  const SUPERSCRIPTS = Object.fromEntries([..."-0123456789"].map((sign, index) => [sign, "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"[index]]));
  const raised = (power) => [...String(Number(power))].map((sign) => SUPERSCRIPTS[sign]).join("");

  function short(value, digits) {
    if (!value || (value >= 1e-3 && value < 1e5))
      return Number(brief(value, digits)).toLocaleString("en", { maximumFractionDigits: 12 });
    const [lead, power] = value.toExponential(digits - 1).split("e");
    return `${Number(lead)}×10${raised(power)}`;
  }

  const written = (value, digits, format) =>
    format?.endsWith("%") ? `${short(100 * value, digits)}%` : short(value, digits);

  function roundTicks(low, high, { dtick, tickformat }) {
    const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
    const step = dtick ?? decade * [1, 2, 5, 10].find((lead) => (high - low) / (lead * decade) <= 6);
    const first = Math.ceil(low / step - 1e-9);
    const values = Array.from(
      { length: Math.floor(high / step + 1e-9) - first + 1 },
      (_, index) => (first + index) * step,
    );
    return values.map((value) => [value, written(value, 6, tickformat)]);
  }

  // An axis from pixel `from` to pixel `to`: the function from a value to its pixel, and the ticks.
  function scale(axis, values, from, to) {
    const warp = axis.type === "log" ? Math.log10 : (value) => value;
    const known = axis.range ?? values.filter((value) => value !== null && Number.isFinite(warp(value)));
    const low = axis.rangemode === "tozero" && axis.type !== "log" ? 0 : Math.min(...known);
    const high = Math.max(...known) > low ? Math.max(...known) : 2 * low || 1;
    const at = (value) => from + ((to - from) * (warp(value) - warp(low))) / (warp(high) - warp(low));
    const power = (words) => words.replace(/<sup>(.*)<\/sup>/, (_, exponent) => raised(exponent));
    const ticks =
      axis.tickvals?.map((value, index) => [value, power(axis.ticktext[index])]) ??
      (known.length ? roundTicks(low, high, axis) : []);
    return {
      at,
      ticks: ticks
        .map(([value, words]) => [at(value), words])
        .filter(([pixel]) => Math.abs(2 * pixel - from - to) <= Math.abs(to - from) + INSET),
    };
  }

  function drawTrace({ mode, line, marker }, points) {
    const path = points
      .map((point, index) =>
        point ? `${points[index - 1] ? "L" : "M"}${point.x.toFixed(1)} ${point.y.toFixed(1)}` : "",
      )
      .join("");
    const dot = ({ x, y }) =>
      marker.symbol === "diamond-open"
        ? svg("path", {
            class: "point",
            d: `M${x} ${y - 7}l7 7-7 7-7-7z`,
            fill: "none",
            stroke: marker.color,
            "stroke-width": 2,
          })
        : svg("circle", { class: "point", cx: x, cy: y, r: marker.size / 2, fill: marker.color });
    const stroke = { stroke: line.color, "stroke-width": line.width, "stroke-dasharray": line.dash && "3 3" };
    return svg(
      "g",
      { class: "trace" },
      mode.includes("lines") && svg("path", { class: "curve", d: path, ...stroke }),
      mode.includes("markers") && points.filter(Boolean).map(dot),
    );
  }

  // `choose` is called with the x of the point nearest to a click.
  deadlock.sketch = (area, { data, layout }, choose) => {
    const { width, height, margin } = layout;
    const [right, top, bottom] = [width - margin.r, margin.t, height - margin.b];
    const up = scale(
      layout.yaxis,
      data.flatMap((trace) => trace.y),
      bottom - INSET,
      top + INSET,
    );
    // Long numbers must keep clear of the axis's title.
    const left = Math.max(margin.l, ...up.ticks.map(([, words]) => TITLE_ROOM + 6 * words.length));
    const across = scale(
      layout.xaxis,
      data.flatMap((trace) => trace.x),
      left + INSET,
      right - INSET,
    );
    const placed = data.map((trace) =>
      trace.x.map((value, index) => {
        const point = {
          x: across.at(value),
          y: up.at(trace.y[index]),
          value,
          result: trace.y[index],
          name: trace.name,
        };
        return point.result !== null && Number.isFinite(point.x + point.y) ? point : null;
      }),
    );
    const grid = [
      ...across.ticks.map(([x]) => `M${x} ${top}V${bottom}`),
      ...up.ticks.map(([y]) => `M${left} ${y}H${right}`),
    ].join("");
    const pointer = svg("g", { class: "pointer" });

    function nearest({ offsetX, offsetY }) {
      const distance = ({ x, y }) => Math.hypot(x - offsetX, (y - offsetY) / 4);
      return placed
        .flat()
        .filter(Boolean)
        .sort((one, other) => distance(one) - distance(other))[0];
    }

    function hover(event) {
      const point = nearest(event);
      if (!point) return;
      const words = `${deadlock.unescaped(point.name)} at ${short(point.value, 4)}: ${written(point.result, 3, layout.yaxis.tickformat)}`;
      const place = { x: (left + right) / 2, y: point.y < top + 34 ? point.y + 22 : point.y - 18 };
      pointer.replaceChildren(svg("circle", { cx: point.x, cy: point.y, r: 6 }), deadlock.shapes.label(place, words));
    }

    const listeners = {
      onpointermove: hover,
      onpointerleave: () => pointer.replaceChildren(),
      onclick: (event) => nearest(event) && choose(nearest(event).value),
    };
    area.replaceChildren(
      svg(
        "svg",
        {
          class: "sketch",
          width,
          height,
          role: "img",
          "aria-label": "A curve. Its numbers are in the CSV download.",
          ...listeners,
        },
        svg("path", { class: "grid", d: grid }),
        across.ticks.map(([x, words]) => svg("text", { x, y: bottom + 16, "text-anchor": "middle" }, words)),
        up.ticks.map(([y, words]) => svg("text", { x: left - 4, y: y + 4, "text-anchor": "end" }, words)),
        data.map((trace, index) => drawTrace(trace, placed[index])),
        pointer,
      ),
    );
  };
})();
