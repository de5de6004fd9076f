// The network half of the digraph player: customers who move between places and servers.
"use strict";

// A disc with the customer's number or, if it is blocked, a square. Either may also say where it is bound.
deadlock.drawCustomer = (kind, name, bound) => {
  const { svg } = deadlock;
  const text = (words, y, room, most) =>
    svg("text", { y, "font-size": Math.min(most, room / String(words).length).toFixed(1) }, words);
  const shape =
    kind === "blocked"
      ? svg("rect", { x: -14, y: -14, width: 28, height: 28, rx: 3 })
      : svg("circle", { r: bound ? 14 : 11.5 });
  const words = bound ? [text(name, -5.5, 30, 11), text(bound, 5.5, 28, 11)] : text(name, 0, 29, 13);
  return svg("g", { class: `customer ${kind}` }, shape, words);
};

deadlock.networkStage = (network) => {
  const { svg } = deadlock;
  const { along, label, mix } = deadlock.shapes;
  const { picture, boxes, curves } = deadlock.drawNetwork(network, { most: 64, zoom: 2.6, aside: true });
  const layer = svg("g");
  const signs = boxes.map((box) => label({ x: box.x, y: box.y + box.height / 2 }, "", "resting-sign"));
  const lists = boxes.map((box) => label({ x: box.x, y: box.y + box.height / 2 + 12 }, "", "listed-sign"));
  boxes.forEach((box, index) => box.shape.append(signs[index], lists[index]));
  picture.append(layer);
  const avoidLabels = deadlock.detours([...picture.querySelectorAll(".label")], 12.5);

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

  function boundFor(toward, drawn) {
    if (drawn === null) return "out";
    const codes = (drawn === undefined ? toward : [drawn]).map((node) => network.nodes[node].code);
    return codes.length > 2 ? "→all" : codes.length > 0 && `→${codes}`;
  }

  // The position and the state of each customer in a frame.
  function placeCustomers({ nodes }) {
    const parts = new Map();
    nodes.forEach(({ queue, seats, delayed }, node) => {
      queue.forEach((customer, index) =>
        parts.set(customer, { at: spot(boxes[node].queue, index), kind: "waiting", node }),
      );
      seats.forEach(([customer, toward, drawn], index) => {
        const kind = toward.length ? "blocked" : delayed.includes(customer) ? "delayed" : "working";
        const at = spot(boxes[node].servers, index);
        if (customer !== null) parts.set(customer, { at, kind, bound: boundFor(toward, drawn), node });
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

  const thereAndBack = (points) => [...points, ...points.toReversed()];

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
    const away = Math.sign(far.x - door.x);
    const stop = { x: door.x + 12 * away, y: door.y };
    return { token, path: [far, stop, { x: stop.x + 26 * away, y: stop.y + 14 }] };
  }

  function animate(trips, milliseconds) {
    const start = performance.now();
    let request;
    if (milliseconds) for (const trip of trips) trip.path = avoidLabels(trip.path);
    finish = () => {
      cancelAnimationFrame(request);
      for (const { token, path, leaves, look } of trips.splice(0)) {
        if (look) dress(token, ...look);
        if (leaves) token.shape.remove();
        else place(token, path.at(-1));
      }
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
      const { seats, unusable, listed, resting } = nodes[node];
      // Under BBS-SNO each blocked server takes a place: the last of the queue, or else an idle server.
      const idle = box.serverShapes.filter((_, index) => !seats[index]?.[0]);
      const blocked = network.vacates ? seats.filter(([, toward]) => toward.length).length : 0;
      const lost = [...box.placeShapes.toReversed(), ...idle].slice(0, box.queue.rest ? 0 : blocked);
      for (const shape of box.placeShapes) shape.classList.toggle("unusable", lost.includes(shape));
      box.serverShapes.forEach((shape, index) => {
        shape.classList.toggle("idle", !seats[index]?.[0]);
        shape.classList.toggle("unusable", unusable.includes(index) || lost.includes(shape));
      });
      signs[node].textContent = resting ? "off duty" : "";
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
    for (const [customer, { at, kind, bound, node }] of placeCustomers(frame)) {
      const entering = follows && frame.event === "arrived";
      const token = before.get(customer) ?? newToken(entering ? boxes[node].entry[0] : at);
      const look = [node, at.hidden ? "hidden" : kind, customer, bound];
      const retries = follows && frame.event === "repeated" && frame.customer === customer;
      const way = retries ? thereAndBack(routePoints(node, frame.target).slice(0, 4)) : ways.get(customer);
      const moves = way || token.at !== at || !before.has(customer);
      if (moves) trips.push({ token, look, path: [token.at, ...(way ?? []), at] });
      // On its way a customer is a plain disc, which is small enough to pass between labels.
      dress(token, ...(moves && (way || !at.hidden) ? [node, kind === "waiting" ? kind : "working", customer] : look));
      token.at = at;
      tokens.set(customer, token);
    }
    for (const [customer, token] of before) {
      if (tokens.has(customer)) continue;
      if (ways.has(customer)) trips.push({ token, path: [token.at, ...ways.get(customer)], leaves: true });
      else token.shape.remove();
    }
    for (const [customer, source, target] of follows ? frame.moves : [])
      if (target === null && before.has(customer)) dress(before.get(customer), source, "working", customer);
    if (frame.event === "lost" || frame.event === "baulked") trips.push(turnAway(frame));
    animate(trips, milliseconds);
  }

  return { picture, show };
};
