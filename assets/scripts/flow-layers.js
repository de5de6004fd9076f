// Places the boxes of a flow diagram in layers, in the direction of its arrows.
"use strict";

(() => {
  const MOST_BACKWARD = 0.2;
  const MINOR = 0.2;
  const MOST_IN_A_COLUMN = 6;

  // An order in which little weight runs backward: the greedy rule of Eades, Lin and Smyth (1993).
  function flowOrder(count, arrows) {
    const left = new Set(Array(count).keys());
    const [first, last] = [[], []];
    while (left.size) {
      const [sent, received] = [Array(count).fill(0), Array(count).fill(0)];
      for (const { source, target, weight } of arrows) {
        if (!left.has(source) || !left.has(target)) continue;
        sent[source] += weight;
        received[target] += weight;
      }
      const gain = (box) => (received[box] ? sent[box] - received[box] : Infinity);
      const sink = [...left].find((box) => !sent[box]);
      const next = sink ?? [...left].reduce((best, box) => (gain(box) > gain(best) ? box : best));
      if (sink === undefined) first.push(next);
      else last.unshift(next);
      left.delete(next);
    }
    return [...first, ...last];
  }

  // The boxes of each layer, or null if too much runs backward. A box follows its main sources.
  function layersOf(count, arrows) {
    const order = flowOrder(count, arrows);
    const forward = arrows.filter(({ source, target }) => order.indexOf(source) < order.indexOf(target));
    const total = (some) => some.reduce((sum, { weight }) => sum + weight, 0);
    if (total(forward) < (1 - MOST_BACKWARD) * total(arrows)) return null;
    const [depth, layers] = [[], []];
    for (const box of order) {
      const inward = forward.filter(({ target }) => target === box);
      const main = inward.filter(({ weight }) => weight >= (MINOR * total(inward)) / inward.length);
      depth[box] = Math.max(0, ...main.map(({ source }) => depth[source] + 1));
      layers[depth[box]] = [...(layers[depth[box]] ?? []), box];
    }
    return layers;
  }

  // A place for each box: from left to right if that fits the `room` at a `scale`, or else downward.
  deadlock.layered = (count, arrows, { width, height, room, scale }) => {
    const layers = layersOf(
      count,
      arrows.filter(({ source, target }) => source !== target),
    );
    if (!layers) return null;
    const places = [];
    const step = width + 96;
    const across = layers.length * step * scale < room && layers.every(({ length }) => length <= MOST_IN_A_COLUMN);
    const columns = Math.max(2, Math.min(7, Math.floor(room / scale / (width + 40))));
    let y = 0;
    layers.forEach((boxes, layer) => {
      if (across) {
        boxes.forEach((box, index) => {
          places[box] = { width, height, layer, x: layer * step, y: (index - (boxes.length - 1) / 2) * (height + 44) };
        });
        return;
      }
      for (let from = 0; from < boxes.length; from += columns, y += height + 56) {
        boxes.slice(from, from + columns).forEach((box, index, row) => {
          places[box] = { width, height, layer, x: (index - (row.length - 1) / 2) * (width + 40), y };
        });
      }
    });
    return places;
  };
})();
