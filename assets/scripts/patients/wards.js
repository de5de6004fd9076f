// The player of the page "Watch patients move". features/patients/steps.py describes its steps.
"use strict";

(() => {
  const { html } = deadlock;
  const { drawUnit, symbol, stateOf, BLOCKED, QUEUE, LIST } = deadlock.wardUnit;
  const SPEEDS = [0.5, 1, 2, 4, 8, 16, 32, 64, 128];
  const DAY = 1440;
  const LEGEND = {
    staying: "Staying",
    free: "Free",
    blocked: "Blocked: the next unit is full",
    delayed: "Delayed: fit to go, but held up",
    reserved: "Reserved for a transfer",
    closed: "Closed",
    waiting: "Waiting, without a bed",
  };
  const inGroupsOf = (size, values) =>
    Array.from({ length: values.length / size }, (_, at) => values.slice(size * at, size * (at + 1)));

  // Fly a patient from one place to another. With only one of them, it comes in from above or leaves upward.
  function fly(stage, from, to, milliseconds) {
    const origin = stage.getBoundingClientRect();
    const point = (place, lift) => {
      const { x, y, height } = place.getBoundingClientRect();
      return {
        translate: `${x - origin.x + height / 2}px ${y - origin.y + height / 2 - lift}px`,
        opacity: lift ? 0 : 1,
      };
    };
    const token = stage.appendChild(html("i", { class: "traveller" }));
    const path = [point(from ?? to, from ? 0 : 44), point(to ?? from, to ? 0 : 44)];
    token.animate(path, { duration: milliseconds, easing: "ease-in-out" }).onfinish = () => token.remove();
  }

  deadlock.widgets.wards = (element, { title, units, beds, days, sentences, steps: packed }) => {
    const steps = packed.map(([minute, sentence, changes, trips]) => ({
      ...{ minute, day: Math.floor(minute / DAY), sentence: sentences[sentence] },
      ...{ changes: inGroupsOf(3, changes), trips: inGroupsOf(4, trips) },
    }));
    const changes = steps.flatMap((step) => step.changes);
    const isLine = (slot) => slot === QUEUE || slot === LIST;
    const withLines = new Set(changes.filter(([, slot]) => isLine(slot)).map(([unit]) => unit));
    const seen = new Set(changes.map(([, slot, value]) => (slot >= 0 ? stateOf(value) : isLine(slot) && "waiting")));
    const wards = units.map((unit, index) => drawUnit(unit, beds[index], withLines.has(index)));
    const stage = html(
      "div",
      { class: "ward-grid" },
      wards.map((ward) => ward.element),
    );
    stage.classList.toggle("small", beds.reduce((sum, size) => sum + size) > 120);
    const caption = html("p", { class: "caption" });

    let [slots, applied] = [[], Infinity];

    // Apply the steps up to `index`, from the first if it lies behind. Returns the units that changed.
    function advance(index) {
      const touched = new Set();
      if (index < applied) {
        [slots, applied] = [units.map(() => new Map()), -1];
        units.forEach((_, unit) => touched.add(unit));
      }
      for (const step of steps.slice(applied + 1, index + 1)) {
        for (const [unit, slot, value] of step.changes) {
          const old = slots[unit].get(slot);
          for (const state of slot >= 0 ? [old, value] : []) if (state >= BLOCKED) touched.add(state - BLOCKED);
          slots[unit].set(slot, value);
          touched.add(unit);
        }
      }
      applied = index;
      return touched;
    }

    function blockedToward(target) {
      const isBlocked = ([slot, value]) => slot >= 0 && value === BLOCKED + target;
      const counts = slots.map((own, unit) => [units[unit].name, [...own].filter(isBlocked).length]);
      return counts.filter(([, number]) => number);
    }

    function clock({ minute, day }) {
      const time = [Math.floor((minute % DAY) / 60), minute % 60].map((part) => String(part).padStart(2, "0"));
      return `${days[day % 7]} ${time.join(":")}${day >= 7 ? `, week ${1 + Math.floor(day / 7)}` : ""}`;
    }

    function show(index, milliseconds, follows) {
      const step = steps[index];
      for (const unit of advance(index)) {
        wards[unit].showBeds(slots[unit]);
        wards[unit].showWaiting(slots[unit], blockedToward(unit));
      }
      for (const bed of stage.querySelectorAll(".latest")) bed.classList.remove("latest");
      for (const [unit, slot] of index ? step.changes : [])
        if (slot >= 0) wards[unit].spot(slot).classList.add("latest");
      for (const [source, left, target, taken] of follows && milliseconds > 100 ? step.trips : [])
        fly(stage, wards[source]?.spot(left), wards[target]?.spot(taken), milliseconds);
      caption.textContent = step.sentence;
      return clock(step);
    }

    const blocks = steps.map(
      (step, at) => at > 0 && step.changes.some(([, slot, value]) => slot >= 0 && value >= BLOCKED),
    );
    const transport = deadlock.transport({
      ...{ element, show, caption, last: steps.length - 1, speeds: SPEEDS, stepMs: 1600 },
      marks: steps.map((step, at) => at > 0 && step.day > steps[at - 1].day && "midnight"),
      jumps: [
        ["b", "Next blocked bed", (at) => blocks.indexOf(true, at + 1)],
        ["d", "Next day", (at) => steps.findIndex((step) => step.day > steps[at].day)],
      ],
      actions: [["n", "Another run", () => deadlock.actions.newSeed()]],
    });
    const legend = Object.entries(LEGEND)
      .filter(([kind]) => seen.has(kind) || ["staying", "free", "blocked"].includes(kind))
      .map(([kind, words]) => html("span", {}, symbol(kind), words));
    element.replaceChildren(
      html("h2", {}, title ?? "The hospital"),
      html("div", { class: "now" }, transport.clock, caption),
      html("div", { class: "ward-controls" }, transport.buttons, transport.track),
      html("div", { class: "key" }, legend),
      stage,
    );
    transport.begin();
  };
})();
