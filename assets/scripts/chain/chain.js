// The Chain page: a drawn chain with its key, the details of one state, and its matrix as a file.
"use strict";

(() => {
  const { html, brief } = deadlock;
  const MOST_LABELS = { regular: 500, other: 60 };
  const LEGIBLE_SCALE = 0.8;
  const nameOf = ({ label, lines }) => [label, ...lines].join(" ");
  // The chosen state is kept by name, so that it stays chosen as the sliders move.
  let chosenName = null;
  // The whole chain shows at first, since its deadlocks lie at the far edges.
  let enlarged = false;

  // The generator Q with the states as its headings, or each state's meaning and mean.
  function matrixRows({ states, arrows }) {
    const matrix = states.map(() => states.map(() => 0));
    for (const { from, to, rate } of arrows) {
      matrix[from][to] = rate;
      matrix[from][from] -= rate;
    }
    return [["From, to", ...states.map(nameOf)], ...matrix.map((row, index) => [nameOf(states[index]), ...row])];
  }

  const meanRows = ({ states, units }) => [
    ["State", "Meaning", `Mean time to deadlock (${units})`],
    ...states.map((state) => [nameOf(state), state.words, state.mean ?? state.shown]),
  ];

  function legend({ states, arrows, colours, scale, units }) {
    const ramp = html("i", { class: "ramp" });
    const swatch = (kind, words, style) => html("span", {}, html("i", { class: kind, style }), words);
    return html(
      "div",
      { class: "key chain-key" },
      scale && html("span", {}, `Mean time to deadlock, in ${units}:`, html("span", {}, scale[0], ramp, scale[1])),
      swatch("start", "Start"),
      states.at(-1).knot && swatch("knot", "Deadlock"),
      colours
        .filter(([colour]) => arrows.some((arrow) => arrow.colour === colour))
        .map(([colour, words]) => swatch("line", words, `background:${colour}`)),
    );
  }

  function details({ states, arrows, units }, index) {
    const { words, knot, mean, shown } = states[index];
    const ways = arrows
      .filter(({ from }) => from === index)
      .map(({ to, symbol, rate }) => `to ${nameOf(states[to])} at ${symbol} = ${brief(rate)}`);
    const time = shown === "∞" ? "Deadlock may never come." : `Deadlock takes ${shown} ${units} on average.`;
    const onward = ways.length ? `It moves ${ways.join("; ")}.` : "No transition leads out.";
    return [words, !knot && mean !== 0 && time, onward].filter(Boolean).join(" ");
  }

  deadlock.widgets.chain = (element, spec) => {
    const { states, arrows, rates, file } = spec;
    const labels = rates === "numbers" ? ({ rate }) => brief(rate, 3) : ({ symbol }) => symbol;
    const spacious = rates !== "none" && arrows.length <= MOST_LABELS[spec.regular ? "regular" : "other"];
    const means = states.at(-1).knot;
    const { picture, shapes, light } = deadlock.drawChain(spec, { labels, spacious, means });
    const { width, height } = picture.viewBox.baseVal;
    picture.style.setProperty("--legible-width", `${LEGIBLE_SCALE * width}px`);
    picture.style.setProperty("--legible-height", `${LEGIBLE_SCALE * height}px`);

    const inOrder = [...states.keys()].sort(
      (a, b) => states[a].column - states[b].column || states[a].row - states[b].row,
    );
    const menu = html(
      "select",
      { class: "button", "aria-label": "State", onchange: () => choose(Number(menu.value)) },
      html("option", { value: -1 }, "Choose a state"),
      inOrder.map((index) => html("option", { value: index }, nameOf(states[index]))),
    );
    const said = html("p", { class: "hint", role: "status" });
    const chosen = () => states.findIndex((state) => nameOf(state) === chosenName);

    function show(index) {
      light(index, ({ from }) => from === index);
      menu.value = index;
      said.textContent = index < 0 ? "Or point at one, to see what it means and where it leads." : details(spec, index);
    }

    function choose(index) {
      chosenName = index < 0 ? null : nameOf(states[index]);
      show(index);
    }

    shapes.forEach((shape, index) =>
      deadlock.fill(shape, {
        onpointerenter: () => show(index),
        onpointerleave: () => show(chosen()),
        onclick: () => choose(index === chosen() ? -1 : index),
      }),
    );
    const download = (words, name, rows) =>
      html("button", { type: "button", class: "button", onclick: () => deadlock.saveCsv(name, rows(spec)) }, words);
    const scrolled = element.querySelector(".chain-view");
    const [left, top] = [scrolled?.scrollLeft, scrolled?.scrollTop];
    const view = html("div", { class: "chain-view", tabindex: 0, role: "group", "aria-label": "The chain" }, picture);
    const zoom = html("button", { type: "button", class: "button", onclick: () => enlarge(!enlarged) }, "Enlarge");

    function enlarge(wanted) {
      enlarged = wanted;
      zoom.setAttribute("aria-pressed", wanted);
      view.classList.toggle("enlarged", wanted);
    }

    enlarge(enlarged);
    element.replaceChildren(
      ...(spec.key ? [html("p", { class: "hint" }, spec.key), legend(spec)] : []),
      view,
      html("div", { class: "chain-state" }, menu, said),
      html(
        "div",
        { class: "row" },
        zoom,
        download("Download the matrix (CSV)", `${file}-matrix`, matrixRows),
        means && download("Download the means (CSV)", `${file}-means`, meanRows),
      ),
    );
    if (scrolled) view.scrollTo(left, top);
    show(chosen());
  };

  deadlock.widgets.chainStill = (element, spec) =>
    element.replaceChildren(
      deadlock.drawChain(spec, { labels: ({ symbol }) => symbol, spacious: true, means: true }).picture,
    );
})();
