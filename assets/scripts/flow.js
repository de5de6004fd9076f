// Any network as boxes of text, and arrows of some width. See framework/flow.py.
"use strict";

(() => {
  const { svg } = deadlock;
  const { along, arrow, between, canvas, encircle, frame, label, loop, shortened } = deadlock.shapes;
  const [LINE, PAD, NARROW, SMALLEST_SCALE] = [17, 10, 480, 0.68];
  const [MOST_ON_A_RING, MOST_LABELS, CROWD] = [12, 6, 60];

  // Whether the boxes go on a ring or, if they are many or the screen is narrow, on a grid.
  const ringed = (count, room) => count <= (room < NARROW ? 2 : MOST_ON_A_RING);

  function spots(count, width, height, room) {
    const all = Array.from({ length: count }, () => ({ width, height }));
    const apart = Math.min(room - width - 48, width + 220);
    if (count === 2 && apart > width + 110) return all.map((spot, index) => ({ ...spot, x: index * apart, y: 0 }));
    if (ringed(count, room)) {
      encircle(all, count > 4 ? 84 : 110, count > 4 ? 52 : 84);
      return all;
    }
    const columns = Math.min(room < NARROW ? 2 : 7, Math.ceil(Math.sqrt(count)));
    return all.map((spot, index) => ({
      ...spot,
      x: (index % columns) * (width + 52),
      y: Math.floor(index / columns) * (height + 56),
    }));
  }

  // Local search: swap the positions of two boxes for as long as that shortens the arrows.
  function untangle(places, arrows, pullOf) {
    const neighbours = places.map(() => []);
    for (const { source, target, weight } of arrows) {
      neighbours[source].push([target, pullOf(weight)]);
      neighbours[target].push([source, pullOf(weight)]);
    }
    const reach = (one) =>
      neighbours[one].reduce(
        (sum, [other, pull]) =>
          sum + pull * Math.hypot(places[one].x - places[other].x, places[one].y - places[other].y),
        0,
      );
    const exchange = (one, other) => ([places[one], places[other]] = [places[other], places[one]]);
    const passes = Math.min(8, Math.floor(2e6 / (places.length * arrows.length + 1)));
    for (let pass = 0; pass < passes; pass++) {
      for (let one = 0; one < places.length; one++) {
        for (let other = 0; other < one; other++) {
          if (places[one].layer !== places[other].layer) continue;
          const before = reach(one) + reach(other);
          exchange(one, other);
          if (reach(one) + reach(other) > before - 1) exchange(one, other);
        }
      }
    }
    return places;
  }

  // Of a few curves between two boxes, the one that passes behind the fewest others.
  function clearest(places, source, target, straight) {
    const [from, to] = [places[source], places[target]];
    if (places.length === 2 && !straight) return between(from, to);
    const others = places.length > MOST_ON_A_RING ? [] : places.filter((place) => place !== from && place !== to);
    const covers = (place, { x, y }) =>
      Math.abs(x - place.x) < place.width / 2 + 12 && Math.abs(y - place.y) < place.height / 2 + 12;
    const hidden = (curve) =>
      [1, 2, 3, 4, 5, 6, 7, 8, 9].filter((step) => others.some((place) => covers(place, along(curve, step / 10))))
        .length;
    const bends = straight ? [0.001, 0.15, -0.15, 0.3, -0.3, 0.45, -0.45] : [0.1, 0.2, -0.03, -0.15, 0.3, -0.26];
    const curves = bends.map((bend) => between(from, to, bend));
    return curves.reduce((best, curve) => (hidden(curve) < hidden(best) ? curve : best));
  }

  // The place for an arrow's label: just outside its bend, clear of the opposite arrow.
  function beside(curve, thickness) {
    const [middle, [start], end] = [along(curve, 0.5), curve, curve.at(-1)];
    const [across, down] = ["x", "y"].map((axis) => (2 * middle[axis] > start[axis] + end[axis] ? 1 : -1));
    if (Math.abs(end.x - start.x) >= Math.abs(end.y - start.y))
      return { x: middle.x, y: middle.y + down * (13 + thickness / 2), side: "" };
    return { x: middle.x + across * (5 + thickness / 2), y: middle.y, side: across > 0 ? "right" : "left" };
  }

  function drawBox({ name, lines, tint, lit, colour }, place) {
    const row = (index) => ({
      x: place.x - place.width / 2 + PAD,
      y: place.y - place.height / 2 + PAD + 8 + index * LINE,
    });
    const title = row(0);
    return svg(
      "g",
      {
        class: `box ${lit ? "lit" : ""}`,
        style: `--tint:${100 * tint}%`,
        tabindex: 0,
        role: "img",
        "aria-label": [name, ...lines].join(". "),
      },
      svg("title", {}, name),
      frame(place, { rx: 10 }),
      colour && svg("circle", { cx: title.x + 5, cy: title.y, r: 5, fill: colour }),
      label({ ...title, x: title.x + (colour ? 16 : 0) }, shortened(name, 24), "name"),
      lines.map((words, index) => label(row(index + 1.15), words, "line")),
    );
  }

  function drawArrow({ weight, tint, lit, label: words }, curve, scale, labelled) {
    const share = scale.uniform ? 0.15 : weight / scale.heaviest;
    const thickness = Math.max(lit ? 3 : 1, 1 + (scale.crowded ? 1.5 : 7) * share);
    const usual = scale.crowded
      ? 0.25 + tint
      : labelled || scale.uniform
        ? 1
        : 0.55 + 0.45 * Math.max(Math.sqrt(share), tint);
    const spot = beside(curve, thickness);
    const style = `--thickness:${thickness};--tint:${100 * tint}%;--strength:${lit ? 1 : usual}`;
    return [
      arrow(curve, { class: lit ? "lit" : "", style }, 7 + 1.7 * thickness),
      label(spot, words, `${spot.side} ${labelled ? "" : "minor"}`),
    ];
  }

  deadlock.widgets.flow = (element, { label: title, boxes, arrows, pathway }) => {
    const longest = (box) =>
      Math.max(Math.min(box.name.length, 24) * 9 + 16, ...box.lines.map((line) => line.length * 6.9));
    const width = Math.max(64, ...boxes.map(longest)) + 2 * PAD;
    const height = (1 + Math.max(...boxes.map((box) => box.lines.length))) * LINE + 2 * PAD;
    const room = element.clientWidth || NARROW;
    const layered = pathway && deadlock.layered(boxes.length, arrows, { width, height, room, scale: SMALLEST_SCALE });
    const ring = !layered && ringed(boxes.length, room);
    const ranked = arrows.toSorted((one, other) => other.weight - one.weight);
    // On a grid, long arrows pass behind boxes, so the heavy ones are kept short.
    const pullOf = (weight) => (!ring && weight > ranked[0].weight / 3 ? 8 : 1);
    const places = untangle(layered || spots(boxes.length, width, height, room), arrows, pullOf);
    const side = (index) => (ring && places[index].y > 1 ? 1 : -1);
    const routes = new Set(arrows.map(({ source, target }) => `${source} ${target}`));
    const curve = ({ source, target }) =>
      source === target
        ? loop(places[source], side(source), 40)
        : clearest(places, source, target, layered && !routes.has(`${target} ${source}`));
    const roomy = ring || (layered && boxes.length <= MOST_ON_A_RING);

    const scale = {
      heaviest: ranked[0]?.weight,
      uniform: ranked[0]?.weight === ranked.at(-1)?.weight,
      crowded: arrows.length > CROWD,
    };
    const cutoff = ranked[MOST_LABELS] ? Math.max(ranked[MOST_LABELS].weight, scale.heaviest / 8) : -1;
    const curves = new Map(arrows.map((route) => [route, curve(route)]));
    const drawn = ranked.reverse().map((route) => ({
      ...route,
      parts: drawArrow(route, curves.get(route), scale, route.weight > cutoff && roomy && !scale.crowded),
    }));
    const shapes = boxes.map((box, index) => drawBox(box, places[index]));

    const single = (index) => {
      element.classList.toggle("singled", index !== null);
      for (const { source, target, parts } of drawn) {
        for (const part of parts) part.classList.toggle("near", source === index || target === index);
      }
    };
    shapes.forEach((shape, index) =>
      deadlock.fill(shape, {
        onpointerenter: () => single(index),
        onfocus: () => single(index),
        onpointerleave: () => single(null),
        onblur: () => single(null),
      }),
    );

    const margin = (sign) =>
      arrows.some(({ source, target }) => source === target && side(source) === sign)
        ? 56
        : boxes.length === 2
          ? 30
          : 6;
    const bends = layered ? [...curves.values()].map((points) => ({ ...along(points, 0.5), radius: 24 })) : [];
    const picture = canvas([...places, ...bends], {
      across: 24,
      above: margin(-1),
      below: margin(1),
      zoom: 1.1,
      label: title,
    });
    picture.setAttribute("role", "group");
    picture.style.minWidth = `${SMALLEST_SCALE * picture.viewBox.baseVal.width}px`;
    element.replaceChildren(
      deadlock.fill(picture, {}, [drawn.map(({ parts }) => parts[0]), shapes, drawn.map(({ parts }) => parts[1])]),
    );
  };
})();
