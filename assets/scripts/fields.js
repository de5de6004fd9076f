// A number's box and slider. See framework/controls.py. They are the browser's own controls, since
// updating a Dash component takes longer than solving the network does.
"use strict";

(() => {
  const { html } = deadlock;
  const PAUSE_MS = 400;
  const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
  const shows = new WeakMap();

  // The largest value of a routing share that keeps its row's sum at most 1.
  function room(key, values) {
    const rules = deadlock.link.rules();
    if (rules[key].row === null) return Infinity;
    const others = Object.keys(rules).filter((other) => other !== key && rules[other].row === rules[key].row);
    return Math.max(0, Number(others.reduce((left, other) => left - Number(values[other]), 1).toFixed(12)));
  }

  // What is wrong with a text as the value of a key, if anything.
  function problemWith(key, text, values) {
    const rule = deadlock.link.rules()[key];
    if (text.includes(",")) return "Leave out the comma, or write a point for decimals.";
    const value = NUMBER.test(text) ? Number(text) : NaN;
    const inRange = (value >= rule.least && value <= rule.most) || (rule.or_zero && value === 0);
    if (!inRange || (rule.whole && !Number.isInteger(value))) return `Enter ${rule.demand}.`;
    const most = room(key, values);
    return value > most ? `A node's shares add up to at most 1, which leaves ${most} for this one.` : null;
  }

  // A comma is a decimal mark, unless it may as well be grouping thousands.
  function withoutCommas(typed, whole) {
    if (!/^[1-9]\d{0,2}(,\d{3})+$/.test(typed)) return typed.replace(",", ".");
    return whole ? typed.replaceAll(",", "") : typed;
  }

  deadlock.widgets.number = (element, { key, label, help, value, stops, whole, colour }) => {
    const id = `field-${key}`;
    const described = { "aria-describedby": `${id}-help ${id}-error` };
    const box = html("input", {
      id,
      type: "text",
      inputmode: whole ? "numeric" : "decimal",
      autocomplete: "off",
      ...described,
    });
    const slider = html("input", { type: "range", min: 0, max: stops.length - 1, "aria-label": label, ...described });
    const error = html("div", { id: `${id}-error`, class: "field-error", "aria-live": "polite" });
    const ready = () => key in deadlock.link.rules();
    let timer;

    function showProblem(words) {
      error.textContent = words ?? "";
      box.setAttribute("aria-invalid", Boolean(words));
    }

    function show(text, keepTyping = false) {
      const distances = stops.map((stop) => Math.abs(stop - Number(text)));
      slider.value = distances.indexOf(Math.min(...distances));
      slider.setAttribute("aria-valuetext", text);
      slider.style.setProperty("--share", slider.value / slider.max);
      if (!keepTyping) box.value = text;
      showProblem(null);
    }

    function take(text, keepTyping) {
      show(text, keepTyping);
      deadlock.link.change({ [key]: text }, { shown: true });
    }

    function takeTyped() {
      clearTimeout(timer);
      if (!ready() || !box.isConnected) return;
      const text = withoutCommas(box.value.trim(), whole);
      const words = problemWith(key, text, deadlock.link.values());
      if (words) showProblem(words);
      else take(String(Number(text)).replace("e+", "e"), true);
    }

    slider.addEventListener(
      "input",
      () => ready() && take(String(Math.min(stops[slider.value], room(key, deadlock.link.values())))),
    );
    box.addEventListener("change", takeTyped);
    box.addEventListener("input", () => {
      clearTimeout(timer);
      timer = setTimeout(takeTyped, PAUSE_MS);
    });
    if (colour) slider.style.setProperty("--node", colour);
    const parts = [
      html("div", { class: "number-box" }, html("label", { for: id }, label), box),
      stops.length > 1 && slider,
      html("div", { id: `${id}-help`, class: "field-help" }, help),
      error,
    ];
    element.replaceChildren(...parts.filter(Boolean));
    deadlock.fields.register(element, show);
    show(value);
  };

  deadlock.fields = {
    problemWith,
    // Each control registers the function that makes it show a value.
    register: (element, show) => shows.set(element, show),
    show: (element, text) => shows.get(element)?.(text),
  };
})();
