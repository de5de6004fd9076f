// The digraph player: its controls, its keys and its clock. See features/digraph/player.py.
"use strict";

(() => {
  const { html, svg } = deadlock;
  const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16];
  const calm = matchMedia("(prefers-reduced-motion: reduce)");
  const ICONS = {
    start: "M5 5h2v14H5zM19 5v14L8 12z",
    back: "M15 5l1.6 1.6L11.2 12l5.4 5.4L15 19l-7-7z",
    play: "M7 4l13 8-13 8z",
    pause: "M6 5h4v14H6zM14 5h4v14h-4z",
    forward: "M9 5L7.4 6.6l5.4 5.4-5.4 5.4L9 19l7-7z",
  };
  const icon = (name) =>
    svg("svg", { viewBox: "0 0 24 24", width: 18, height: 18, "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));

  // These settings are kept between runs, so that a new seed or a moved slider does not reset them.
  let speed = 1;
  let wantsToPlay = !calm.matches;
  let current = null;

  const half = (title, picture) => html("div", { class: "half" }, html("p", {}, title), picture);

  function legend() {
    const token = deadlock.drawCustomer;
    const server = (kind) => svg("circle", { r: 13, class: `server ${kind}` });
    const item = (words, ...shapes) =>
      html(
        "span",
        {},
        svg("svg", { viewBox: "-15 -15 30 30", class: "station", "aria-hidden": "true" }, shapes),
        words,
      );
    return html(
      "div",
      { class: "key" },
      item("Waiting", token("waiting", "7")),
      item("Idle server", server("idle")),
      item("Working", server(""), token("working", "7")),
      item("Blocked, and toward where", token("blocked", "7", "B")),
    );
  }

  function verdicts({ knot, sinkless }, shortcutApplies) {
    const verdict = (test, found, words) =>
      html("span", { class: found ? "verdict found" : "verdict" }, `${test}: `, html("strong", {}, words));
    const missed = knot.length > 0 && !sinkless;
    const shortcut = sinkless ? "deadlock" : missed ? "misses this deadlock" : "no deadlock";
    return [
      verdict("Knot test (Theorem 1)", knot.length, knot.length ? "deadlock" : "no knot"),
      verdict(`Shortcut (Theorem 2${shortcutApplies ? "" : ", not reliable here"})`, sinkless, shortcut),
    ];
  }

  // Marks under the scrubber for blockings, the skipped stretch and the deadlock.
  function marks(frames) {
    const kind = (frame) => (frame.knot.length ? "knot" : frame.event);
    const mark = (frame, index) =>
      ["knot", "blocked", "skipped"].includes(kind(frame)) &&
      html("i", { class: kind(frame), style: `left:${(100 * index) / (frames.length - 1)}%` });
    return html("div", { class: "marks" }, frames.map(mark));
  }

  deadlock.widgets.player = (element, { network, frames, shortcutApplies, scripted }) => {
    current?.halt();
    const [stage, digraph] = [deadlock.networkStage(network), deadlock.digraphStage(network, frames)];
    const last = frames.length - 1;
    const interval = () => (scripted ? 2600 : 1000) / speed;
    let at = 0;
    let timer = null;

    const nextBlocking = () => frames.findIndex((frame, index) => index > at && frame.event === "blocked");
    const jump = (index) => () => {
      setPlaying(false);
      if (index() >= 0) go(index());
    };
    const commands = [
      ["Home", "Back to the start", icon("start"), jump(() => 0)],
      ["ArrowLeft", "Step back", icon("back"), jump(() => at - 1)],
      [" ", "Play", icon("play"), () => setPlaying(timer === null)],
      ["ArrowRight", "Step forward", icon("forward"), jump(() => at + 1)],
      ["b", "Next blocking", "Next blocking", jump(nextBlocking)],
      ["d", "Jump to deadlock", "Jump to deadlock", jump(() => (frames[last].knot.length ? last : -1))],
      ["n", "New seed", "New seed", () => deadlock.actions.newSeed()],
      ["f", "Full screen", "Full screen", toggleFullScreen],
    ];
    const buttons = Object.fromEntries(
      commands.map(([key, name, face, onclick]) => [
        key,
        html("button", { type: "button", class: "button", "aria-label": name, title: name, onclick }, face),
      ]),
    );
    const speeds = html(
      "select",
      { class: "button", "aria-label": "Speed", onchange: () => (speed = Number(speeds.value)) },
      SPEEDS.map((value) => html("option", { value }, `${value}× speed`)),
    );
    const scrubber = html("input", {
      type: "range",
      min: 0,
      max: last,
      "aria-label": "Position in the run",
      oninput: jump(() => scrubber.valueAsNumber),
    });
    const [caption, why, clock, tests] = ["caption", "why", "clock", "verdicts"].map((kind) =>
      html("p", { class: kind }),
    );

    function go(index) {
      const target = Math.min(index, last);
      const near = Math.abs(target - at) === 1 && !calm.matches;
      const follows = target === at + 1;
      at = target;
      const frame = frames[at];
      stage.show(frame, near ? Math.min(follows ? 800 : 250, 0.8 * interval()) : 0, follows);
      digraph.show(frame);
      caption.textContent = frame.caption;
      why.textContent = frame.why ?? "";
      clock.textContent = frame.clock;
      tests.replaceChildren(...verdicts(frame, shortcutApplies));
      scrubber.value = at;
      scrubber.setAttribute("aria-valuetext", frame.clock);
      buttons.b.setAttribute("aria-disabled", nextBlocking() < 0);
    }

    function tick() {
      if (!element.isConnected) return;
      go(at + 1);
      if (at < last) timer = setTimeout(tick, interval());
      else showPlaying(false);
    }

    function showPlaying(playing) {
      clearTimeout(timer);
      timer = playing ? setTimeout(tick, at ? 0 : Math.min(interval(), 1500)) : null;
      buttons[" "].replaceChildren(icon(playing ? "pause" : "play"));
      for (const name of ["aria-label", "title"]) buttons[" "].setAttribute(name, playing ? "Pause" : "Play");
      // A screen reader cannot keep up with a run that plays.
      caption.setAttribute("aria-live", playing ? "off" : "polite");
    }

    function setPlaying(playing) {
      wantsToPlay = playing;
      if (playing && at === last) go(0);
      showPlaying(playing);
    }

    function changeSpeed(step) {
      speeds.value = speed = SPEEDS[SPEEDS.indexOf(speed) + step] ?? speed;
    }

    const keys =
      "Keys: Space plays, ← and → step, B next blocking, D deadlock, N new seed, + and − speed, F full screen.";
    buttons[" "].classList.add("primary");
    buttons.d.disabled = !frames[last].knot.length;
    speeds.value = speed;
    why.setAttribute("role", "status");
    element.replaceChildren(
      html("div", { class: "stages" }, half("The network", stage.picture), half("Its state digraph", digraph.picture)),
      tests,
      html("div", { class: "story" }, caption, why),
      html("div", { class: "timeline" }, html("div", { class: "track" }, scrubber, marks(frames)), clock),
      html("div", { class: "row transport" }, Object.values(buttons).toSpliced(4, 0, speeds)),
      html("div", { class: "foot" }, legend(), html("p", { class: "hint keys" }, keys)),
    );
    current = {
      element,
      halt: () => clearTimeout(timer),
      keys: {
        ...Object.fromEntries(commands.map(([key, , , act]) => [key, act])),
        "+": () => changeSpeed(1),
        "=": () => changeSpeed(1),
        "-": () => changeSpeed(-1),
      },
    };
    go(0);
    showPlaying(wantsToPlay && last > 0);
  };

  deadlock.widgets.still = (element, { network, frame }) => {
    const stages = [deadlock.networkStage(network), deadlock.digraphStage(network, [frame])];
    for (const stage of stages) stage.show(frame, 0, false);
    element.replaceChildren(half("The network", stages[0].picture), half("Its state digraph", stages[1].picture));
  };

  // The whole document fills the screen, since the player itself is replaced with each new run.
  function toggleFullScreen() {
    if (document.fullscreenElement) document.exitFullscreen();
    else document.documentElement.requestFullscreen?.();
  }

  // After a click on one of the player's buttons, Space should play rather than press it again.
  document.addEventListener("click", (event) =>
    event.target.closest(".transport")?.toggleAttribute("data-clicked", event.detail > 0),
  );
  document.addEventListener(
    "keyup",
    ({ key }) => key === "Tab" && document.querySelector(".transport")?.removeAttribute("data-clicked"),
  );

  document.addEventListener("keydown", (event) => {
    if (!current?.element.isConnected || event.ctrlKey || event.metaKey || event.altKey) return;
    const typing = event.target.matches("input:not([type=range]), select");
    const sliding = event.target.matches("[type=range]") && event.key.length > 1;
    const pressing =
      event.key === " " && event.target.matches("button, summary") && !event.target.closest(".transport[data-clicked]");
    const act = current.keys[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    if (!act || typing || sliding || pressing) return;
    event.preventDefault();
    act();
  });
})();
