// A Markov chain as states on a grid and arrows between them. See features/chain/drawing.py.
"use strict";

// `labels` gives an arrow's text, `spacious` leaves room to show them all, and `means` writes each state's mean in it.
// Returns the SVG element, each state's shape, and `light`, which picks out a state and some arrows.
deadlock.drawChain = ({ states, arrows }, { labels = null, spacious = false, means = false }) => {
  const { svg } = deadlock;
  const { along, arrow, canvas, frame, mix, rim } = deadlock.shapes;
  const longest = (texts) => Math.max(0, ...texts.map((text) => text.length));
  const notes = (state) => [...state.lines, ...(means ? [state.knot ? "deadlock" : state.shown] : [])];

  const width = Math.max(7.5 * longest(states.map(({ label }) => label)), 6.2 * longest(states.flatMap(notes))) + 10;
  const height = 24 + 13 * Math.max(...states.map((state) => notes(state).length));
  const gap = spacious ? Math.min(110, Math.max(56, 5.6 * longest(arrows.map(labels)) + 14)) : means ? 40 : 22;
  const inLine = states.every(({ row }) => row === states[0].row);
  const [stepX, stepY] = [width + (inLine ? Math.min(gap, 58) : gap), height + gap];
  const boxes = states.map(({ column, row }) => ({ x: column * stepX, y: row * stepY, width, height }));
  const cells = new Map(states.map(({ column, row }, index) => [`${column},${row}`, boxes[index]]));

  function stateAt({ x, y }, margin) {
    const box = cells.get(`${Math.round(x / stepX) + 0},${Math.round(y / stepY) + 0}`);
    return box && Math.abs(x - box.x) < width / 2 + margin && Math.abs(y - box.y) < height / 2 + margin && box;
  }

  // An arrow bends to its left, so that the one coming back does not cover it, and further if states are in its way.
  function route(from, to) {
    const length = Math.hypot(to.x - from.x, to.y - from.y);
    const left = { x: (to.y - from.y) / length, y: (from.x - to.x) / length };
    const middle = mix(from, to, 0.5);
    const least = inLine ? (length > 1.5 * stepX ? 0.5 : 0.22) * length : 12;
    const samples = Math.ceil(length / 14);
    const options = (inLine ? [1, 1.3, 1.6, 2] : [1, -2, 3, -4, 5, -6, 7, 9, 12]).map((times) => {
      const control = { x: middle.x + left.x * least * times, y: middle.y + left.y * least * times };
      const curve = [rim(from, control), control, rim(to, control)];
      const met = Array.from({ length: samples }, (_, step) => stateAt(along(curve, step / samples), 4));
      const side = Math.sign(times);
      return { curve, left, side, hits: met.filter((box) => box && box !== from && box !== to).length };
    });
    return options.reduce((best, option) => (option.hits < best.hits ? option : best));
  }

  // A label lies along the outer side of its arrow, where no state and no other label is.
  const taken = [];
  function caption({ curve, left, side }, text) {
    const reach = 3 * text.length;
    const options = [0.5, 0.3, 0.7, 0.18, 0.82].map((share) => {
      const [at, ahead] = [along(curve, share), along(curve, share + 0.01)];
      const angle = Math.atan((ahead.y - at.y) / (ahead.x - at.x || 1e-9));
      const [x, y] = [at.x + 9 * side * left.x, at.y + 9 * side * left.y];
      const spots = [-1, -0.5, 0, 0.5, 1].map((k) => ({
        x: x + k * reach * Math.cos(angle),
        y: y + k * reach * Math.sin(angle),
      }));
      const near = (spot) =>
        stateAt(spot, 1) || taken.some((other) => Math.hypot(other.x - spot.x, other.y - spot.y) < 13);
      return { x, y, angle, spots, hits: spots.filter(near).length };
    });
    const { x, y, angle, spots } = options.reduce((best, option) => (option.hits < best.hits ? option : best));
    taken.push(...spots);
    const transform = `translate(${x.toFixed(1)} ${y.toFixed(1)}) rotate(${((180 * angle) / Math.PI).toFixed(1)})`;
    return svg("text", { class: "label", transform }, text);
  }

  const ways = arrows.map(({ from, to }) => route(boxes[from], boxes[to]));
  const lines = arrows.map(({ colour }, index) => arrow(ways[index].curve, { style: `--line:${colour}` }, 8));
  const captions = svg("g", { class: "rates" });
  const shapes = states.map((state, index) => {
    const { x, y } = boxes[index];
    const top = y - 6.5 * notes(state).length;
    return svg(
      "g",
      { class: `state${state.knot ? " knot" : ""}${state.start ? " start" : ""}`, style: `--heat:${state.heat ?? 0}` },
      frame(boxes[index], { rx: state.knot ? 3 : 12 }),
      svg("text", { x, y: top }, state.label),
      notes(state).map((note, line) => svg("text", { x, y: top + 1 + 13 * (line + 1), class: "note" }, note)),
    );
  });
  const bulges = ways.map(({ curve }) => ({ ...along(curve, 0.5), radius: labels ? 12 : 2 }));
  const picture = canvas([...boxes, ...bulges], {
    across: 8,
    above: 8,
    zoom: means ? 1.5 : 3,
    label: `The Markov chain, with ${states.length} states and ${arrows.length} transitions`,
  });
  picture.classList.add("transitions");
  picture.classList.toggle("crowded", !spacious);
  deadlock.fill(picture, {}, [svg("g", {}, lines), shapes, captions]);

  const everyCaption = spacious ? arrows.map((each, index) => caption(ways[index], labels(each))) : [];
  captions.append(...everyCaption);
  let lit = [];

  function light(state, chosen) {
    for (const shape of lit) shape.classList.remove("lit");
    const numbers = [...arrows.keys()].filter((index) => chosen(arrows[index]));
    lit = [shapes[state], ...numbers.flatMap((index) => [lines[index], everyCaption[index]])].filter(Boolean);
    for (const shape of lit) shape.classList.add("lit");
    picture.classList.toggle("chosen", lit.length > 0);
    if (spacious || !labels) return;
    taken.length = 0;
    captions.replaceChildren(...numbers.map((index) => caption(ways[index], labels(arrows[index]))));
    for (const shape of captions.children) shape.classList.add("lit");
  }

  return { picture, shapes, light };
};
