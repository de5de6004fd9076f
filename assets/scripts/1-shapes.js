// Geometry for every diagram: where boxes go, and the arrows between them.
"use strict";

deadlock.shapes = (() => {
  const { svg } = deadlock;
  const HEAD = 9;
  const mix = (from, to, share) => ({ x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share });

  // The point at `share` of a Bézier curve, which is a list of two to four points.
  const along = (curve, share) =>
    curve.length === 1
      ? curve[0]
      : along(
          curve.slice(1).map((next, index) => mix(curve[index], next, share)),
          share,
        );

  // Where the line from the centre of a box {x, y, width, height}, or a disc {x, y, radius}, to a point leaves it.
  function rim(box, toward, gap = 3) {
    const [dx, dy] = [toward.x - box.x, toward.y - box.y];
    const share = box.radius
      ? (box.radius + gap) / Math.hypot(dx, dy)
      : Math.min((box.width / 2 + gap) / Math.abs(dx), (box.height / 2 + gap) / Math.abs(dy));
    return mix(box, toward, share);
  }

  // A curve from box to box. It bends to one side, so that the one coming back does not cover it.
  function between(from, to, bend = 0.16) {
    const middle = mix(from, to, 0.5);
    const control = { x: middle.x + (to.y - from.y) * bend, y: middle.y - (to.x - from.x) * bend };
    return [rim(from, control), control, rim(to, control)];
  }

  // A curve from a box back to itself, above it (side -1) or below it (side 1).
  function loop(box, side, reach = 44) {
    const [y, half] = [box.y + side * (box.height / 2 + 3), Math.min(box.width * 0.3, 46)];
    const far = y + side * reach;
    return [
      { x: box.x + half, y },
      { x: box.x + half + 8, y: far },
      { x: box.x - half - 8, y: far },
      { x: box.x - half, y },
    ];
  }

  // The path data of an arrow's line and of its head.
  function arrowOutline(curve, head) {
    const [before, tip] = curve.slice(-2);
    const angle = Math.atan2(tip.y - before.y, tip.x - before.x);
    const back = (turn, length) => ({
      x: tip.x - length * Math.cos(angle + turn),
      y: tip.y - length * Math.sin(angle + turn),
    });
    const pair = ({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`;
    const [start, ...rest] = [...curve.slice(0, -1), back(0, head * 0.7)].map(pair);
    const corners = [tip, back(0.45, head), back(-0.45, head)].map(pair).join(" ");
    return { line: `M${start}${"LQC"[rest.length - 1]}${rest.join(" ")}`, head: `M${corners}Z`, corners };
  }

  function arrow(curve, attributes = {}, head = HEAD) {
    const { line, corners } = arrowOutline(curve, head);
    const parts = [svg("path", { d: line }), svg("polygon", { points: corners })];
    return svg("g", { ...attributes, class: `arrow ${attributes.class ?? ""}` }, parts);
  }

  // Place the boxes on the smallest ellipse that leaves these gaps between neighbours.
  function encircle(boxes, gapX, gapY) {
    const count = boxes.length;
    const turn = count === 4 ? -0.75 * Math.PI : -Math.PI / 2;
    const units = boxes
      .map((_, index) => turn + (2 * Math.PI * index) / count)
      .map((at) => [Math.cos(at), Math.sin(at)]);
    const width = Math.max(...boxes.map((box) => box.width)) + gapX;
    const height = Math.max(...boxes.map((box) => box.height)) + gapY;
    const apart = units.map(([x, y], index) => {
      const [nextX, nextY] = units[(index + 1) % count];
      return Math.max(Math.abs(x - nextX), Math.abs(y - nextY));
    });
    const scale = count > 1 ? 1 / Math.min(...apart) : 0;
    boxes.forEach((box, index) =>
      Object.assign(box, { x: units[index][0] * scale * width, y: units[index][1] * scale * height }),
    );
  }

  // An SVG element whose view holds the boxes, with margins. It is magnified at most `zoom` times.
  function canvas(boxes, { across, above, below = above, zoom = 1, label }) {
    const ends = (centre, size, sign) => boxes.map((box) => box[centre] + sign * (box.radius ?? box[size] / 2));
    const [left, top] = [Math.min(...ends("x", "width", -1)) - across, Math.min(...ends("y", "height", -1)) - above];
    const width = Math.max(...ends("x", "width", 1)) + across - left;
    const height = Math.max(...ends("y", "height", 1)) + below - top;
    const role = label ? { role: "img", "aria-label": label } : { "aria-hidden": "true" };
    return svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, style: `max-width:${width * zoom}px`, ...role });
  }

  const label = ({ x, y }, words, kind = "") => svg("text", { x, y, class: `label ${kind}` }, words);
  const frame = ({ x, y, width, height }, attributes) =>
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 12, ...attributes });
  const shortened = (name, most = 26) => (name.length > most ? `${name.slice(0, most - 1)}…` : name);

  return { along, arrow, arrowOutline, between, canvas, encircle, frame, label, loop, mix, rim, shortened };
})();
