// A network as stations, with their queue places and servers. See framework/diagram.py.
"use strict";

(() => {
  const { svg, brief } = deadlock;
  const { along, arrow, between, canvas, encircle, frame, label, loop, shortened } = deadlock.shapes;
  const [CELL, PAD, TITLE] = [30, 12, 24];
  // The player cannot show legible rates for more nodes than this, and gives the room to the stations.
  const MOST_WITH_RATES = 4;

  // The positions of `count` cells in columns, centred on y = 0. Past `most`, the last one stands for the rest.
  function grid(count, most, rowsFor) {
    const cells = count === null ? 4 : Math.min(count, most);
    const rows = Math.max(1, rowsFor(cells));
    const spots = Array.from({ length: cells }, (_, index) => ({
      x: (Math.floor(index / rows) + 0.5) * CELL,
      y: ((index % rows) - (rows - 1) / 2) * CELL,
    }));
    const rest =
      count === cells ? null : { spot: spots.pop(), words: count === null ? "∞" : `+${brief(count - cells + 1, 3)}` };
    return { spots, rest, width: Math.ceil(cells / rows) * CELL, height: rows * CELL };
  }

  function station(node, most, rates) {
    const queue = grid(node.places, most, (cells) => Math.ceil(cells / (cells > 24 ? 8 : 6)));
    const servers = grid(node.servers, most, (cells) => (cells < 3 ? cells : Math.ceil(Math.sqrt(cells))));
    const inner = queue.width + (queue.width ? 10 : 0) + servers.width;
    const title = shortened(node.name);
    const rate = rates ? `μ = ${brief(node.service)}` : "";
    const width = Math.max(inner, rates ? title.length * 9.5 + 21 + 7 * rate.length : title.length * 15) + 2 * PAD;
    return {
      node,
      title,
      rate,
      queue,
      servers,
      inner,
      width,
      height: Math.max(queue.height, servers.height) + TITLE + 2 * PAD,
    };
  }

  // Position a station's queue places and servers inside its box. The head of the queue is next to the servers.
  // With `outward`, customers enter and leave on the side away from the middle.
  function placeCells(box, stubLength, outward) {
    const [left, y] = [box.x - box.inner / 2, box.y + TITLE / 2];
    const cells = ({ spots, rest }) => (rest ? [...spots, rest.spot] : spots);
    for (const spot of cells(box.queue)) Object.assign(spot, { x: left + box.queue.width - spot.x, y: y + spot.y });
    for (const spot of cells(box.servers))
      Object.assign(spot, { x: left + box.inner - box.servers.width + spot.x, y: y + spot.y });
    const stub = (side) =>
      [3, stubLength].map((reach) => ({
        x: box.x + (outward ? Math.sign(box.x) : side) * (box.width / 2 + reach),
        y: outward ? y + 8 * side : y,
      }));
    Object.assign(box, { entry: stub(-1).reverse(), exit: stub(1) });
  }

  function drawStation(box) {
    const { node, queue, servers } = box;
    const top = box.y - box.height / 2 + PAD + 6;
    box.serverShapes = servers.spots.map(({ x, y }) => svg("circle", { cx: x, cy: y, r: 13, class: "server" }));
    box.placeShapes = queue.spots.map((spot) =>
      frame({ ...spot, width: CELL - 4, height: CELL - 4 }, { class: "place", rx: 4 }),
    );
    box.shape = svg(
      "g",
      { class: "station", style: `--node:${node.colour}` },
      frame(box, { class: "frame" }),
      label({ x: box.x - box.width / 2 + PAD, y: top }, box.title, box.rate ? "name" : "name large"),
      box.rate && label({ x: box.x + box.width / 2 - PAD, y: top }, box.rate, "rate"),
      box.placeShapes,
      box.serverShapes,
      [queue.rest, servers.rest].map((rest) => rest && label(rest.spot, rest.words, "small")),
    );
    return box.shape;
  }

  function drawStubs({ node, rate, entry, exit }, aside) {
    const side = (stub) => (stub[0].y > entry[0].y ? 1 : -1);
    const over = (stub) => ({ x: along(stub, 0.5).x, y: stub[0].y + side(stub) * (aside ? 22 : 13) });
    return [
      node.arrivals > 0 && [arrow(entry), rate && label(over(entry), `Λ = ${brief(node.arrivals, 3)}`)],
      node.leaving > 0 && [arrow(exit), rate && label(over(exit), brief(node.leaving, 3))],
    ].flat();
  }

  // A place for a short label, on the outer side of a curve.
  function beside(curve, share) {
    const [middle, at] = [along(curve, 0.5), along(curve, share)];
    const chord = along([curve[0], curve.at(-1)], 0.5);
    const angle = Math.atan2(middle.y - chord.y, middle.x - chord.x);
    const reach = 30 * Math.abs(Math.cos(angle)) + 22 * Math.abs(Math.sin(angle));
    return { x: at.x + reach * Math.cos(angle), y: at.y + reach * Math.sin(angle) };
  }

  const describe = ({ nodes }) =>
    nodes
      .slice(0, 12)
      .map(
        (node) => `${node.name}: ${node.servers ?? "unlimited"} servers, ${node.places ?? "unlimited"} queue places.`,
      )
      .join(" ");

  // Returns the SVG element, with the boxes and the curve of each route for whoever animates it.
  // With `aside`, labels stand far enough from their arrows for a customer to pass.
  deadlock.drawNetwork = (spec, { most = 24, zoom = 1.1, aside = false } = {}) => {
    const rates = !aside || spec.nodes.length <= MOST_WITH_RATES;
    const boxes = spec.nodes.map((node) => station(node, most, rates));
    const open = spec.nodes.some((node) => node.arrivals > 0 || node.leaving > 0);
    const stub = open ? (rates ? 66 : 24) : 10;
    const [gapX, gapY] = !rates ? [56, 36] : boxes.length > 2 ? [110, 96] : [60, 62];
    // Side by side, one node's way out would run into its neighbour's way in.
    const outward = boxes.length === 3 || boxes.length === 4;
    encircle(boxes, outward ? gapX : Math.max(2 * stub + (rates ? 24 : 8), gapX), gapY);
    for (const box of boxes) placeCells(box, stub, outward && Math.abs(box.x) > 1);
    const side = (box) => (box.y > 1 ? 1 : -1);
    const curves = spec.routes.map(({ source, target }) =>
      source === target
        ? loop(boxes[source], side(boxes[source]))
        : between(boxes[source], boxes[target], boxes.length > 2 ? 0.12 : 0.3),
    );
    const margin = (sign) =>
      spec.routes.some(({ source, target }) => source === target && side(boxes[source]) === sign)
        ? aside
          ? 68
          : 50
        : 8;
    const picture = canvas(boxes, {
      across: stub + 6,
      above: margin(-1),
      below: margin(1),
      zoom,
      label: `The network. ${describe(spec)}`,
    });
    const routes = spec.routes.map(({ source }, index) =>
      arrow(curves[index], { style: `--line:${spec.nodes[source].colour}` }),
    );
    const shares =
      spec.routes.length > 12 || !rates
        ? []
        : spec.routes.map(({ share, source, target }, index) => {
            // Opposite routes get their labels at different ends, so that they do not overlap.
            const paired =
              boxes.length > 2 &&
              source !== target &&
              spec.routes.some((other) => other.source === target && other.target === source);
            const at = along(curves[index], paired ? 0.34 : 0.5);
            if (aside) return label(beside(curves[index], paired ? 0.34 : 0.5), brief(share, 3));
            const shift = boxes.length === 2 && source !== target ? 20 * Math.sign(at.x) : 0;
            return label(
              { x: at.x + shift, y: at.y + (source === target ? 9 * side(boxes[source]) : 0) },
              brief(share, 3),
            );
          });
    deadlock.fill(picture, {}, [routes, ...boxes.map((box) => drawStubs(box, aside)), boxes.map(drawStation), shares]);
    return { picture, boxes, curves };
  };

  deadlock.widgets.diagram = (element, spec) => element.replaceChildren(deadlock.drawNetwork(spec).picture);

  deadlock.widgets.thumbnail = (element, { nodes, routes }) => {
    const boxes = nodes.map((_, index) => ({ x: 52 * index, y: 0, width: 24, height: 20 }));
    const picture = canvas(boxes, { across: nodes.length > 1 ? 6 : 32, above: 20, below: 6 });
    const curve = ({ source, target }) =>
      source === target ? loop(boxes[source], -1, 20) : between(boxes[source], boxes[target], 0.2);
    const shapes = boxes.map((box, index) => frame(box, { rx: 5, fill: nodes[index].colour }));
    element.replaceChildren(deadlock.fill(picture, {}, [routes.map((route) => arrow(curve(route), {}, 6)), shapes]));
  };
})();
