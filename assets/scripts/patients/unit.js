// One unit on the page "Watch patients move": its beds, its counts, and those who wait for it.
"use strict";

(() => {
  const { html } = deadlock;
  // The numbers of features/patients/steps.py. A bed from BLOCKED upward also names the unit that it waits for.
  const STATES = ["free", "staying", "delayed", "reserved", "closed", "blocked"];
  const BLOCKED = STATES.indexOf("blocked");
  const [QUEUE, LIST, OFF_DUTY] = [-1, -2, -3];
  const MOST_DRAWN_WAITING = 40;
  const MOST_NAMED = 2;

  const symbol = (kind) => html("i", { class: `bed ${kind}` });
  const stateOf = (value = 0) => STATES[Math.min(value, BLOCKED)];
  const count = (number) => number.toLocaleString("en");

  // `slots` maps each bed's index to its state, and QUEUE and LIST to their lengths.
  function drawUnit({ name, colour, unlimited }, size, hasLine) {
    const beds = Array.from({ length: size }, () => symbol("free"));
    const [inUse, held, waiting] = ["in-use-count", "held", "waiting-for"].map((kind) => html("p", { class: kind }));
    const line = html("div", { class: "beds line", "aria-hidden": "true" });
    const title = html("h3", { class: "node-label", style: `--node:${colour}` }, name);
    const element = html(
      "section",
      { class: "ward", style: `--beds:${size}` },
      html("div", { class: "ward-head" }, title, inUse),
      html("div", { class: "beds", "aria-hidden": "true" }, beds),
      held,
      waiting,
      hasLine && line,
    );

    function showBeds(slots) {
      const tally = Object.fromEntries(STATES.map((state) => [state, 0]));
      beds.forEach((bed, index) => {
        const state = stateOf(slots.get(index));
        tally[state] += 1;
        if (!bed.classList.contains(state)) bed.className = `bed ${state}`;
      });
      const used = count(tally.staying + tally.delayed + tally.blocked);
      inUse.textContent = unlimited ? `${used} in beds` : `${used} of ${count(size - tally.closed)} in use`;
      const parts = ["blocked", "delayed", "reserved", "closed"].filter((state) => tally[state]);
      held.replaceChildren(
        ...parts.map((state) => html("span", {}, symbol(state), `${count(tally[state])} ${state}`)),
        slots.get(OFF_DUTY) ? "Work has stopped for now" : "",
      );
    }

    // `blockedIn` pairs the name of each other unit with its patients who are blocked toward this one.
    function showWaiting(slots, blockedIn) {
      const [queued, listed] = [slots.get(QUEUE) ?? 0, slots.get(LIST) ?? 0];
      const total = (pairs) => pairs.reduce((sum, [, number]) => sum + number, 0);
      const blocked = blockedIn.length > MOST_NAMED ? [["other units", total(blockedIn)]] : blockedIn;
      const parts = [
        ["on the list", listed],
        ["in the waiting area", queued],
        ...blocked.map(([unit, n]) => [`blocked in ${unit}`, n]),
      ];
      const said = parts.filter(([, number]) => number).map(([where, number]) => `${count(number)} ${where}`);
      waiting.textContent = said.length ? `Waiting for it: ${said.join(", ")}` : "Nobody is waiting for it";
      waiting.classList.toggle("some", said.length > 0);
      const drawn = Math.min(queued + listed, MOST_DRAWN_WAITING);
      const more = queued + listed - drawn;
      line.replaceChildren(...Array.from({ length: drawn }, () => symbol("waiting")), more ? `+${count(more)}` : "");
    }

    const spot = (slot) => beds[slot] ?? line.lastElementChild ?? waiting;
    return { element, showBeds, showWaiting, spot };
  }

  deadlock.wardUnit = { drawUnit, symbol, stateOf, BLOCKED, QUEUE, LIST };
})();
