// The digraph half of the player: a vertex for each server, and arrows from those that are blocked.
"use strict";

deadlock.digraphStage = (network, frames) => {
  const { svg } = deadlock;
  const { arrowOutline, between, canvas } = deadlock.shapes;
  const RADIUS = 19;
  const MOST_BOLD_EDGES = 72;

  // Vertices stand on a circle, node by node from the top, with a gap between one node and the next.
  const counts = network.nodes.map((_, node) => Math.max(1, ...frames.map((frame) => frame.nodes[node].seats.length)));
  const total = counts.reduce((sum, count) => sum + count);
  const gap = counts.length > 1 ? Math.max(0.8, total / 6 / counts.length) : 0;
  const slots = total + gap * counts.length;
  const size = total > 1 ? Math.max(total > 6 ? 105 : 80, (slots * (2 * RADIUS + 8)) / (2 * Math.PI)) : 0;
  let slot = (counts.length > 1 ? -(counts[0] - 1) / 2 : -0.5) - 1 - gap;
  const vertices = counts.map((count, node) => {
    slot += gap;
    const angles = Array.from({ length: count }, () => -Math.PI / 2 + (2 * Math.PI * ++slot) / slots);
    // A node's servers read from left to right or, at the sides, from the top down.
    const middle = (angles[0] + angles.at(-1)) / 2;
    const [across, down] = [-Math.sin(middle), Math.cos(middle)];
    if (counts.length > 1 && (Math.abs(across) > 0.3 ? across : down) < 0) angles.reverse();
    return angles.map((angle, index) => {
      const vertex = { x: size * Math.cos(angle), y: size * Math.sin(angle), radius: RADIUS + 2, angle };
      const { code, colour } = network.nodes[node];
      vertex.shape = svg(
        "g",
        { transform: `translate(${vertex.x} ${vertex.y})`, style: `--node:${colour}` },
        svg("circle", { r: RADIUS + 11, class: "halo" }),
        svg("circle", { r: RADIUS }),
        svg("rect", { x: 2 - RADIUS, y: 2 - RADIUS, width: 2 * RADIUS - 4, height: 2 * RADIUS - 4, rx: 5 }),
        svg("text", { class: `${code}${index + 1}`.length > 2 ? "long" : null }, code + (index + 1)),
      );
      return vertex;
    });
  });

  const circle = { x: 0, y: 0, radius: Math.max(size, 70) + RADIUS };
  const margin = network.routes.some(({ source, target }) => source === target) ? 42 : 16;
  const picture = canvas([circle], { across: margin, above: margin, zoom: 2.6, label: "The state digraph" });
  const possible = network.routes.reduce((sum, { source, target }) => sum + counts[source] * counts[target], 0);
  const edges = svg("g", { class: possible > MOST_BOLD_EDGES ? "edges crowded" : "edges" });
  deadlock.fill(picture, {}, [edges, vertices.flat().map((vertex) => vertex.shape)]);

  function selfLoop({ x, y, angle }) {
    const at = (turn, reach) => ({ x: x + reach * Math.cos(angle + turn), y: y + reach * Math.sin(angle + turn) });
    return [at(-0.5, RADIUS + 2), at(-0.5, RADIUS + 54), at(0.5, RADIUS + 54), at(0.5, RADIUS + 4)];
  }

  // All the edges from one server to one node are one shape, which keeps hundreds of them quick.
  const bundles = new Map();
  function bundle(node, index, toward, seats) {
    // Under BBS-SNO a full node can have idle servers, and nobody waits for those.
    const awaited = (_, server) => !network.vacates || seats[server][0] !== null;
    const key = `${node},${index},${toward},${network.vacates ? seats.map(awaited) : ""}`;
    if (!bundles.has(key)) {
      const from = vertices[node][index];
      const outlines = vertices[toward]
        .filter(awaited)
        .map((to) => arrowOutline(to === from ? selfLoop(from) : between(from, to, 0.1), 11));
      const [lines, heads] = ["line", "head"].map((part) =>
        svg("path", { class: part, d: outlines.map((outline) => outline[part]).join("") }),
      );
      bundles.set(key, edges.appendChild(svg("g", { "data-edges": outlines.length }, lines, heads)));
    }
    return bundles.get(key);
  }

  function show({ nodes, knot }) {
    const knotted = new Set(knot.map(String));
    const classes = new Map();
    vertices.forEach((group, node) =>
      group.forEach(({ shape }, index) => {
        const [customer, toward] = nodes[node].seats[index] ?? [null, []];
        const state = toward.length ? "blocked" : customer !== null ? "working" : "idle";
        const lit = knotted.has(`${node},${index}`) ? " knotted" : "";
        const kind = `vertex ${state}${lit}${nodes[node].resting ? " resting" : ""}`;
        if (shape.getAttribute("class") !== kind) shape.setAttribute("class", kind);
        for (const to of toward) classes.set(bundle(node, index, to, nodes[to].seats), `shown${lit}`);
      }),
    );
    for (const shape of bundles.values()) {
      const kind = classes.get(shape) ?? "";
      if (shape.getAttribute("class") !== kind) shape.setAttribute("class", kind);
    }
  }

  return { picture, show };
};
