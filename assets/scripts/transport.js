// The controls of a player: play, pause, step, speed, the scrubber and their keys.
"use strict";

(() => {
  const { html, svg } = deadlock;
  const SHORTEST_TICK_MS = 50;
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

  // Plays the frames 0 to `last` of the player in `element`, one every `stepMs` at speed 1.
  //   show(index, milliseconds, follows): draws a frame, and returns the text of the clock. `milliseconds` is how
  //     long an animation may take, and `follows` whether the frame comes just after the one that was shown.
  //   marks: for each frame, the class of its mark under the scrubber, if it has one.
  //   jumps: [key, label, (at) => the frame to go to, or -1].   actions: [key, label, () => ...].
  //   keys: {key: () => ...}, for actions without a button.
  //   run: a text that names the run. If the last player showed the same, this one goes on from its frame.
  // Returns the parts for the player to place, and `begin`, which shows the first frame.
  deadlock.transport = ({ element, last, show, caption, speeds, stepMs, marks, jumps, actions, keys, run }) => {
    current?.halt();
    const first = run && run === current?.run ? current.at() : 0;
    const interval = () => stepMs / speed;
    let at = 0;
    let timer = null;

    const jump = (index) => () => {
      setPlaying(false);
      if (index(at) >= 0) go(index(at));
    };
    const commands = [
      ["Home", "Back to the start", jump(() => 0), icon("start")],
      ["ArrowLeft", "Step back", jump(() => at - 1), icon("back")],
      [" ", "Play", () => setPlaying(timer === null), icon("play")],
      ["ArrowRight", "Step forward", jump(() => at + 1), icon("forward")],
      ...jumps.map(([key, name, index]) => [key, name, jump(index)]),
      ...actions,
    ];
    const buttons = Object.fromEntries(
      commands.map(([key, name, onclick, face = name]) => [
        key,
        html("button", { type: "button", class: "button", "aria-label": name, title: name, onclick }, face),
      ]),
    );
    const speedMenu = html(
      "select",
      { class: "button", "aria-label": "Speed", onchange: () => (speed = Number(speedMenu.value)) },
      speeds.map((value) => html("option", { value }, `${value}× speed`)),
    );
    const scrubber = html("input", {
      type: "range",
      min: 0,
      max: last,
      "aria-label": "Position in the run",
      oninput: jump(() => scrubber.valueAsNumber),
    });
    const mark = (kind, index) => kind && html("i", { class: kind, style: `left:${(100 * index) / (last || 1)}%` });
    const clock = html("p", { class: "clock" });

    function go(index) {
      const target = Math.min(index, last);
      const near = Math.abs(target - at) === 1 && !calm.matches;
      const follows = target === at + 1;
      at = target;
      clock.textContent = show(at, near ? Math.min(follows ? 800 : 250, 0.8 * interval()) : 0, follows);
      scrubber.value = at;
      scrubber.setAttribute("aria-valuetext", clock.textContent);
      for (const [key, , index] of jumps) buttons[key].setAttribute("aria-disabled", index(at) < 0);
    }

    // At a high speed, one tick passes several frames.
    function tick() {
      if (!element.isConnected) return;
      const stride = Math.ceil(SHORTEST_TICK_MS / interval());
      go(at + stride);
      if (at < last) timer = setTimeout(tick, stride * interval());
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
      speedMenu.value = speed = speeds[speeds.indexOf(speed) + step] ?? speed;
    }

    buttons[" "].classList.add("primary");
    speedMenu.value = speed;
    current = {
      element,
      run,
      at: () => at,
      halt: () => clearTimeout(timer),
      keys: {
        ...keys,
        ...Object.fromEntries(commands.map(([key, , act]) => [key, act])),
        "+": () => changeSpeed(1),
        "=": () => changeSpeed(1),
        "-": () => changeSpeed(-1),
      },
    };
    return {
      clock,
      track: html("div", { class: "track" }, scrubber, html("div", { class: "marks" }, marks.map(mark))),
      buttons: html("div", { class: "row transport" }, Object.values(buttons).toSpliced(4, 0, speedMenu)),
      begin() {
        at = first;
        go(first);
        showPlaying(wantsToPlay && first < last);
      },
    };
  };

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
