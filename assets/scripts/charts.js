// Plotly figures, and the clicks and zooms on them that change the link. See framework/charts.py.
//
// Charts are redrawn at each move of a slider. So Plotly is called directly, without dcc.Graph's
// round of state updates, and the axis titles are HTML, which Plotly need not measure.
"use strict";

(() => {
  const { html, brief } = deadlock;
  const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };
  const ROOM_FOR_TITLE = 18;
  const DOWNLOADS = { csv: "the numbers", svg: "the figure", png: "the figure" };
  const PLOTLY = document.querySelector("meta[name=plotly-script]").content;
  const charts = new WeakMap();

  let loading = null;
  const loadPlotly = () =>
    (loading ??= new Promise((onload) => document.head.append(html("script", { src: PLOTLY, onload }))));

  // The text of a label that was escaped for Plotly. A parsed document runs and loads nothing.
  deadlock.unescaped = (label = "") =>
    /[<&]/.test(label) ? new DOMParser().parseFromString(label, "text/html").body.textContent : label;

  // `meta.click` is the key that x sets, or a pair of keys for x and y.
  function choose({ meta }, ...at) {
    const keys = [meta?.click ?? []].flat();
    deadlock.link.change(Object.fromEntries(keys.map((key, index) => [key, brief(at[index], 12)])));
  }

  function zoom({ layout }, change) {
    if (!layout.meta?.zoom || !Object.keys(change).some((key) => key.startsWith("xaxis"))) return;
    // `meta.frame` holds other keys that go with a zoom, such as where its axis is counted from.
    const { zoom, frame } = layout.meta;
    const [start, end] = layout.xaxis.range.map((at) => (layout.xaxis.type === "log" ? 10 ** at : at));
    const digits = Math.min(17, 4 + Math.max(0, Math.ceil(Math.log10(Math.abs(end / (end - start))))));
    const values = { ...frame, [zoom[0]]: brief(start, digits), [zoom[1]]: brief(end, digits) };
    // A drag names the ends that it moved. A double click resets the axis as a whole.
    const reset = "xaxis.autorange" in change || "xaxis.range" in change;
    deadlock.link.change(reset ? Object.fromEntries(Object.keys(values).map((key) => [key, ""])) : values);
  }

  const resizing = new ResizeObserver((changes) => {
    for (const { target, contentRect } of changes) {
      const element = target.closest(".plot");
      const chart = charts.get(element);
      if (!target.isConnected) resizing.unobserve(target);
      else if (contentRect.width > 50 && Math.abs(contentRect.width - chart.width) > 1) {
        chart.width = contentRect.width;
        // Updated in place, a legend that wraps anew ends up over the curves.
        if (target.on) Plotly.purge(target);
        draw(element, JSON.parse(element.dataset.spec));
      }
    }
  });

  function newChart(element) {
    const download = async (format) => {
      if (format !== "csv") await loadPlotly();
      deadlock.downloadChart(JSON.parse(element.dataset.spec), element.parentElement.dataset.name, format);
    };
    const buttons = Object.entries(DOWNLOADS).map(([format, what]) =>
      html(
        "button",
        { type: "button", class: "button quiet", title: `Download ${what}`, onclick: () => download(format) },
        format.toUpperCase(),
      ),
    );
    const [area, x, y] = ["plot-area", "x-title", "y-title"].map((kind) => html("div", { class: kind }));
    element.replaceChildren(
      html("div", { class: "downloads", role: "group", "aria-label": "Download" }, buttons),
      html("div", { class: "plot-frame" }, y, area, x),
    );
    resizing.observe(area);
    return { area, titles: { x, y }, width: area.clientWidth || 600 };
  }

  async function draw(element, { data, layout }) {
    if (!charts.has(element)) charts.set(element, newChart(element));
    const { area, titles, width } = charts.get(element);
    for (const [along, title] of Object.entries(titles)) {
      title.textContent = deadlock.unescaped(layout[`${along}axis`].title?.text);
      delete layout[`${along}axis`].title;
    }
    layout.margin.l -= ROOM_FOR_TITLE;
    layout.margin.b -= ROOM_FOR_TITLE;
    Object.assign(layout, { width, height: layout.height - ROOM_FOR_TITLE });
    area.style.height = `${layout.height}px`;
    if (element.dataset.widget === "sketch") return deadlock.sketch(area, { data, layout }, (x) => choose(layout, x));
    if (!window.Plotly) await loadPlotly();
    const first = !area.on;
    Plotly.react(area, data, layout, CONFIG);
    if (!first) return;
    area.on("plotly_click", ({ points }) => choose(area.layout, points[0].x, points[0].y));
    area.on("plotly_relayout", (change) => zoom(area, change));
  }

  deadlock.widgets.plot = deadlock.widgets.sketch = draw;

  // Plotly takes a swipe for a drag, which would keep a phone from scrolling. A tap still clicks.
  document.addEventListener(
    "touchstart",
    (event) => event.target.closest?.(".chart .draglayer") && event.stopPropagation(),
    { capture: true, passive: true },
  );
})();
