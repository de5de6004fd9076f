// The digraph player: the network and its state digraph, in step. See features/digraph/player.py.
"use strict";

(() => {
  const { html, svg } = deadlock;
  const SPEEDS = [0.25, 0.5, 1, 2, 4, 8, 16];
  const KEYS =
    "Keys: Space plays, ← → step, B next blocking, D deadlock, N new seed, C chain, + − speed, F full screen.";
  const NEXT_VIEW = { digraph: "chain", chain: "both", both: "digraph" };

  const half = (title, picture) => html("div", { class: "half" }, html("p", {}, title), picture);

  function legend(network, frames) {
    const seen = (what) => frames.some(({ nodes }) => nodes.some((node) => node[what].length));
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
      frames.some(({ nodes }) => nodes.some(({ seats }) => seats[0]?.length > 2))
        ? item("Working, and for where", token("working", "7", "→B"))
        : item("Working", server(""), token("working", "7")),
      item("Blocked, and toward where", token("blocked", "7", "→B")),
      network.vacates && item("Lost to a blocked server", server("unusable")),
      seen("delayed") && item("Delayed", token("delayed", "7")),
      seen("unusable") && item("Closed or reserved", server("unusable")),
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

  // The Markov chain, with the run's state lit, and the transition that led there.
  function chainStage(chain) {
    const { picture, light } = deadlock.drawChain(chain, {});
    const said = html("div", { class: "state-now" });
    function show(index, follows) {
      const [before, now] = [chain.visited[index - 1], chain.visited[index]];
      const { label, lines, mean, shown } = chain.states[now];
      light(now, ({ from, to }) => follows && from === before && to === now);
      const left = mean ? ` · exact mean time left ${shown}` : "";
      said.replaceChildren(html("strong", {}, [label, ...lines].join(" ")), left);
    }
    return { element: deadlock.fill(half("Its Markov chain", picture), { title: chain.key }, [said]), show };
  }

  deadlock.widgets.player = (element, { network, frames, shortcutApplies, scripted, rule, beside, chain }) => {
    const markov = chain && chainStage(chain);
    const [stage, digraph] = [deadlock.networkStage(network), deadlock.digraphStage(network, frames)];
    const last = frames.length - 1;
    const [caption, why, tests] = ["caption", "why", "verdicts"].map((kind) => html("p", { class: kind }));

    function show(index, milliseconds, follows) {
      const frame = frames[index];
      stage.show(frame, milliseconds, follows);
      digraph.show(frame);
      markov?.show(index, frame.event !== "skipped");
      caption.textContent = frame.caption;
      why.textContent = frame.why ?? "";
      tests.replaceChildren(...verdicts(frame, shortcutApplies));
      return frame.clock;
    }

    const kinds = frames.map((frame) => (frame.knot.length ? "knot" : frame.blocks ? "blocked" : frame.event));
    const nextBlocking = (at) => frames.findIndex((frame, index) => index > at && frame.blocks);
    const transport = deadlock.transport({
      ...{ element, last, show, caption, speeds: SPEEDS, stepMs: scripted ? 2600 : 1000 },
      marks: kinds.map((kind) => ["knot", "blocked", "skipped"].includes(kind) && kind),
      run: JSON.stringify([network, frames]),
      keys: { c: () => deadlock.link.change({ beside: NEXT_VIEW[beside] }) },
      jumps: [
        ["b", "Next blocking", nextBlocking],
        ["d", "Jump to deadlock", () => (frames[last].knot.length ? last : -1)],
      ],
      actions: [
        ["n", "New seed", () => deadlock.actions.newSeed()],
        ["f", "Full screen", toggleFullScreen],
      ],
    });
    why.setAttribute("role", "status");
    element.replaceChildren(
      html(
        "div",
        { class: markov ? `stages with-${beside}${chain.states.some(({ row }) => row) ? "" : " in-line"}` : "stages" },
        half("The network", stage.picture),
        !(markov && beside === "chain") && half("Its state digraph", digraph.picture),
        markov?.element,
      ),
      tests,
      html("div", { class: "story" }, caption, why),
      html("div", { class: "timeline" }, transport.track, transport.clock),
      transport.buttons,
      html(
        "div",
        { class: "foot" },
        legend(network, frames),
        rule && html("p", { class: "hint rule" }, rule),
        html("p", { class: "hint keys" }, KEYS),
      ),
    );
    transport.begin();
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
})();
