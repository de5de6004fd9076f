// Steps through the BUFFER allocation algorithm on the flow diagram. See features/buffers/steps.py.
"use strict";

(() => {
  const { html } = deadlock;
  const STEP_MS = 2600;
  const timers = new WeakMap();

  deadlock.widgets.bufferSteps = (element, { nodes, routes, steps, total, opening, closing }) => {
    clearTimeout(timers.get(element));
    const last = steps.length + 1;
    let [at, playing] = [0, false];

    const picture = html("div", { class: "flow" });
    const caption = html("p", { class: "caption", "aria-live": "polite" });
    const clock = html("p", { class: "clock" });
    const scrubber = html("input", {
      type: "range",
      min: 0,
      max: last,
      "aria-label": "Step of BUFFER",
      oninput: () => jump(scrubber.valueAsNumber),
    });
    const button = (label, onclick, kind = "") =>
      html("button", { type: "button", class: `button ${kind}`, onclick }, label);
    const [back, play, next] = [
      button("Back", () => jump(at - 1)),
      button("Play", toggle, "primary"),
      button("Next", () => jump(at + 1)),
    ];

    function drawGraph(taken, current) {
      const grown = new Map(taken.map((step) => [step.node, step.holds]));
      const keys = (some) => new Set(some.flatMap((step) => step.routes.map(String)));
      const [lit, left] = [keys(current ? [current] : []), keys(steps.slice(Math.max(at - 1, 0)))];
      const on = (set, index) => routes.some((route) => route[0] === index && set.has(String(route)));
      const boxes = nodes.map(({ name, holds }, index) => ({
        name,
        lines: [grown.get(index) ?? holds],
        tint: current?.added && current.node === index ? 1 : 0,
        lit: on(lit, index),
      }));
      const arrows = routes.map(([source, target]) => ({
        source,
        target,
        weight: 1,
        label: "",
        tint: 0,
        lit: lit.has(String([source, target])),
      }));
      deadlock.widgets.flow(picture, { label: "The cactus, with the cycle in hand lit", boxes, arrows });
      picture.classList.toggle("harmless", !current?.added);
      picture.querySelectorAll(".box").forEach((box, index) => box.classList.toggle("safe", !on(left, index)));
    }

    function go(index) {
      at = Math.min(Math.max(index, 0), last);
      const [taken, current] = [steps.slice(0, at), steps[at - 1]];
      drawGraph(taken, current);
      const places = taken.reduce((sum, step) => sum + step.added, total).toLocaleString("en");
      const stage = current ? `Step ${at} of ${steps.length}` : at ? "Done" : "Start";
      caption.textContent = current?.caption ?? (at ? closing : opening);
      clock.textContent = `${stage} · ${places} places`;
      scrubber.value = at;
      scrubber.setAttribute("aria-valuetext", stage);
      back.setAttribute("aria-disabled", at === 0);
      next.setAttribute("aria-disabled", at === last);
    }

    function setPlaying(wanted) {
      playing = wanted;
      play.textContent = playing ? "Pause" : "Play";
      clearTimeout(timers.get(element));
      if (playing) timers.set(element, setTimeout(tick, STEP_MS));
    }

    function tick() {
      if (!element.isConnected) return;
      go(at + 1);
      setPlaying(at < last);
    }

    function jump(index) {
      setPlaying(false);
      go(index);
    }

    function toggle() {
      if (playing) return setPlaying(false);
      if (at === last) go(0);
      tick();
    }

    element.replaceChildren(
      html("div", { class: "buffers-graph" }, picture),
      html("div", { class: "story" }, caption),
      html("div", { class: "timeline" }, html("div", { class: "track" }, scrubber), clock),
      html("div", { class: "row transport" }, back, play, next),
      html(
        "p",
        { class: "hint" },
        "The cycle in hand is lit, in orange if it lacks room, and the node that grows is filled. Green nodes are on safe cycles only.",
      ),
    );
    go(0);
  };
})();
