// The network half of the digraph player: customers who move between places and servers.
"use strict";

// A disc with the customer's number or, if it is blocked, a square that also names its destination.
deadlock.drawCustomer = (kind, name, toward) => {
  const { svg } = deadlock;
  const parts =
    kind === "blocked"
      ? [
          svg("rect", { x: -14, y: -14, width: 28, height: 28, rx: 3 }),
          svg("text", { y: -5 }, name),
          svg("text", { y: 6 }, `→${toward}`),
        ]
      : [svg("circle", { r: 10.5 }), svg("text", {}, name)];
  return svg("g", { class: `customer ${kind}` }, parts);
};

deadlock.networkStage = (network) => {
  const { svg } = deadlock;
  const { along, label, mix } = deadlock.shapes;
  const { picture, boxes, curves } = deadlock.drawNetwork(network, { most: 64, zoom: 2.6 });
  const layer = svg("g");
  const signs = boxes.map((box) => label({ x: box.x, y: box.y + box.height / 2 }, "off duty", "resting-sign"));
  const lists = boxes.map((box) => label({ x: box.x, y: box.y + box.height / 2 + 12 }, "", "listed-sign"));
  boxes.forEach((box, index) => box.shape.append(signs[index], lists[index]));
  picture.append(layer);

  let tokens = new Map(); // customer: {shape, look, at}
  let finish = () => {};

  const spot = (cells, index) => cells.spots[index] ?? { ...(cells.rest?.spot ?? cells.spots.at(-1)), hidden: true };
  const place = ({ shape }, { x, y }) => shape.setAttribute("transform", `translate(${x.toFixed(1)} ${y.toFixed(1)})`);

  const newToken = (at) => ({ shape: layer.appendChild(svg("g")), at });

  function dress(token, node, ...look) {
    if (token.look === String([node, look])) return;
    token.look = String([node, look]);
    token.shape.style.setProperty("--node", network.nodes[node].colour);
    token.shape.replaceChildren(deadlock.drawCustomer(...look));
  }

  // The position and the state of each customer in a frame.
  function placeCustomers({ nodes }) {
    const parts = new Map();
    nodes.forEach(({ queue, seats, delayed }, node) => {
      queue.forEach((customer, index) =>
        parts.set(customer, { at: spot(boxes[node].queue, index), kind: "waiting", node }),
      );
      seats.forEach(([customer, toward], index) => {
        const unblocked = delayed.includes(customer) ? "delayed" : "working";
        const [kind, code] = toward === null ? [unblocked] : ["blocked", network.nodes[toward].code];
        if (customer !== null) parts.set(customer, { at: spot(boxes[node].servers, index), kind, code, node });
      });
    });
    return parts;
  }

  function routePoints(source, target) {
    if (target === null) return boxes[source].exit;
    // Overflow, and a group's own routes, may go where no curve is drawn.
    const curve = curves[network.routes.findIndex((route) => route.source === source && route.target === target)];
    return curve ? Array.from({ length: 9 }, (_, step) => along(curve, step / 8)) : [];
  }

  // The point at a share of the length of a path.
  function travel(path, share) {
    const lengths = path.slice(1).map((to, index) => Math.hypot(to.x - path[index].x, to.y - path[index].y));
    let left = share * lengths.reduce((sum, length) => sum + length);
    for (const [index, length] of lengths.entries()) {
      if (left < length) return mix(path[index], path[index + 1], left / length);
      left -= length;
    }
    return path.at(-1);
  }

  // Animate an arrival that is lost or baulks: it comes up to the node and leaves again.
  function turnAway({ event, node }) {
    const [far, door] = boxes[node].entry;
    const token = newToken(far);
    dress(token, node, "rebuffed", event === "lost" ? "✕" : "no");
    const stop = { x: door.x - 12, y: door.y };
    return { token, path: [far, stop, { x: stop.x - 26, y: stop.y + 26 }] };
  }

  function animate(trips, milliseconds) {
    const start = performance.now();
    let request;
    finish = () => {
      cancelAnimationFrame(request);
      for (const { token, path, leaves } of trips.splice(0)) leaves ? token.shape.remove() : place(token, path.at(-1));
    };
    const step = () => {
      const share = milliseconds ? (performance.now() - start) / milliseconds : 1;
      if (share >= 1) return finish();
      for (const { token, path, leaves } of trips) {
        place(token, travel(path, share * share * (3 - 2 * share)));
        if (leaves) token.shape.style.opacity = Math.min(1, 4 * (1 - share));
      }
      request = requestAnimationFrame(step);
    };
    step();
  }

  function showStations({ nodes, knot }) {
    boxes.forEach((box, node) => {
      box.shape.classList.toggle("resting", nodes[node].resting);
      box.shape.classList.toggle(
        "knotted",
        knot.some(([owner]) => owner === node),
      );
      const { seats, unusable, listed } = nodes[node];
      box.serverShapes.forEach((shape, index) => {
        shape.classList.toggle("idle", !seats[index]?.[0]);
        shape.classList.toggle("unusable", unusable.includes(index));
      });
      lists[node].textContent = listed ? `${listed} on the waiting list` : "";
    });
  }

  // Show a frame. If it `follows` the last one, customers take their routes to get there.
  function show(frame, milliseconds, follows) {
    finish();
    showStations(frame);
    layer.querySelector(".rebuffed")?.parentElement.remove();
    const ways = new Map(follows ? frame.moves.map(([customer, ...ends]) => [customer, routePoints(...ends)]) : []);
    const [before, trips] = [tokens, []];
    tokens = new Map();
    for (const [customer, { at, kind, code, node }] of placeCustomers(frame)) {
      const entering = follows && frame.event === "arrived";
      const token = before.get(customer) ?? newToken(entering ? boxes[node].entry[0] : at);
      if (token.at !== at || !before.has(customer))
        trips.push({ token, path: [token.at, ...(ways.get(customer) ?? []), at] });
      dress(token, node, at.hidden ? "hidden" : kind, customer, code);
      token.at = at;
      tokens.set(customer, token);
    }
    for (const [customer, token] of before) {
      if (tokens.has(customer)) continue;
      if (ways.has(customer)) trips.push({ token, path: [token.at, ...ways.get(customer)], leaves: true });
      else token.shape.remove();
    }
    if (frame.event === "lost" || frame.event === "baulked") trips.push(turnAway(frame));
    animate(trips, milliseconds);
  }

  return { picture, show };
};
