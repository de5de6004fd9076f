// A large network as named boxes, where its places and rates would be too small to read. See framework/diagram.py.
"use strict";

(() => {
  const { svg, brief } = deadlock;
  const { arrow, between, canvas, encircle, frame, label, loop, shortened } = deadlock.shapes;
  const count = (number) => number ?? "∞";

  function drawBox(box) {
    const { name, colour, servers, places, arrivals, service } = box.node;
    const about = `${name}: ${count(servers)} servers, ${count(places)} places, Λ = ${brief(arrivals)}, μ = ${brief(service)}`;
    return svg(
      "g",
      { class: "station", style: `--node:${colour}` },
      svg("title", {}, about),
      frame(box, { class: "frame", rx: 8 }),
      label({ x: box.x, y: box.y - 8 }, box.title, "strong"),
      label({ x: box.x, y: box.y + 10 }, `${count(servers)}${places === 0 ? "" : ` + ${count(places)}`}`, "small"),
    );
  }

  deadlock.widgets.outline = (element, { nodes, routes }) => {
    const boxes = nodes.map((node) => {
      const title = shortened(node.name, 15);
      return { node, title, width: Math.max(46, 8.5 * title.length + 14), height: 42 };
    });
    encircle(boxes, 30, 22);
    const side = (box) => (box.y > 1 ? 1 : -1);
    const arrows = routes.map(({ source, target, share }) => {
      const [from, to] = [boxes[source], boxes[target]];
      const style = `--line:${from.node.colour};--thickness:${0.7 + 2.3 * Math.sqrt(share)}`;
      return arrow(from === to ? loop(from, side(from), 22) : between(from, to, 0.1), { style }, 8);
    });
    const looped = routes.some(({ source, target }) => source === target);
    const words = `The network: ${nodes.length} nodes and ${routes.length} routes.`;
    const picture = canvas(boxes, { across: 4, above: looped ? 24 : 4, zoom: 1.1, label: words });
    element.replaceChildren(
      deadlock.fill(picture, {}, [arrows, boxes.map(drawBox)]),
      deadlock.html("p", { class: "hint" }, "Servers + queue places. A thicker arrow takes a larger share."),
    );
  };
})();
