// Paths for moving customers that keep clear of a picture's labels.
"use strict";

// Returns a function from a path, which is a list of points, to one that stays `clearance` away from the labels.
deadlock.detours = (labels, clearance) => {
  const NEARBY = 60;
  const measured = new Map();
  const distance = (from, to) => Math.hypot(to.x - from.x, to.y - from.y);
  const holds = (box, { x, y }) => box.left < x && x < box.right && box.top < y && y < box.bottom;
  const around = ({ x, y, width, height }, gap) => ({
    left: x - gap,
    right: x + width + gap,
    top: y - gap,
    bottom: y + height + gap,
  });

  // A label can be measured only once it is on the page, and again if its text changes.
  function obstacle(label) {
    if (measured.get(label)?.text !== label.textContent)
      measured.set(label, { text: label.textContent, ...around(label.getBBox(), clearance) });
    return measured.get(label);
  }

  // Liang and Barsky's clipping: whether some stretch of a segment lies within both of the box's ranges.
  function crosses(box, from, to) {
    const [[left, right], [top, bottom]] = [
      [box.left, box.right].map((x) => (x - from.x) / (to.x - from.x)).sort((a, b) => a - b),
      [box.top, box.bottom].map((y) => (y - from.y) / (to.y - from.y)).sort((a, b) => a - b),
    ];
    return Math.max(0, left, top) < Math.min(1, right, bottom);
  }

  // The points after `from` on the shortest way to `to`, by Dijkstra's algorithm over the nearby corners.
  function shortest(boxes, from, to) {
    const clear = (start, end) => !boxes.some((box) => crosses(box, start, end));
    if (clear(from, to)) return [to];
    const reach = { left: Math.min(from.x, to.x), right: Math.max(from.x, to.x) };
    const corners = boxes
      .filter((box) => box.right > reach.left - NEARBY && box.left < reach.right + NEARBY)
      .filter((box) => box.bottom > Math.min(from.y, to.y) - NEARBY && box.top < Math.max(from.y, to.y) + NEARBY)
      .flatMap((box) =>
        [box.left - 1, box.right + 1].flatMap((x) => [box.top - 1, box.bottom + 1].map((y) => ({ x, y }))),
      );
    const open = [...corners, to].map((point) => ({ point, length: Infinity, way: [to] }));
    let here = { point: from, length: 0, way: [] };
    while (here.point !== to) {
      for (const next of open) {
        const length = here.length + distance(here.point, next.point);
        if (length < next.length && clear(here.point, next.point))
          Object.assign(next, { length, way: [...here.way, next.point] });
      }
      here = open.sort((a, b) => b.length - a.length || 0).pop();
    }
    return here.way;
  }

  return (path) => {
    const boxes = labels
      .filter((label) => label.textContent)
      .map(obstacle)
      .filter((box) => !holds(box, path[0]) && !holds(box, path.at(-1)));
    const free = path.filter((point) => !boxes.some((box) => holds(box, point)));
    return [free[0], ...free.slice(1).flatMap((to, index) => shortest(boxes, free[index], to))];
  };
};
