// What every other script builds on. Dash loads the scripts of this folder in the order of their
// names, and then those of each feature's folder.
"use strict";

window.deadlock = {
  // name: (element, spec) => draws an element whose data-widget is that name.
  widgets: {},
  // name: (element) => handles a click on an element whose data-action is that name.
  actions: {},

  // An HTML element, or with `svg` an SVG one. Children that are strings become text, never markup.
  html: (tag, attributes, ...children) => deadlock.fill(document.createElement(tag), attributes, children),
  svg: (tag, attributes, ...children) =>
    deadlock.fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children),
  fill(element, attributes = {}, children = []) {
    for (const [name, value] of Object.entries(attributes)) {
      if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
      else if (value !== undefined && value !== null) element.setAttribute(name, value);
    }
    element.append(...children.flat().filter((child) => child || child === 0));
    return element;
  },

  // A number rounded to `digits` significant figures, for a label.
  brief: (value, digits = 4) => String(Number(value.toPrecision(digits))).replace("e+", "e"),

  toast(words) {
    document.querySelector(".toast")?.remove();
    const toast = deadlock.html("div", { class: "toast", role: "status" }, words);
    document.body.append(toast);
    setTimeout(() => toast.remove(), 2500);
  },

  async copy(text, words) {
    try {
      await navigator.clipboard.writeText(text);
      deadlock.toast(words);
    } catch {
      // Browsers keep the clipboard from pages served over plain HTTP.
      window.prompt("Copy this:", text);
    }
  },

  save(name, blob) {
    const link = deadlock.html("a", { href: URL.createObjectURL(blob), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 10000);
  },
};

(() => {
  const drawn = new WeakMap();
  const draw = (element) => {
    const { widget, spec } = element.dataset;
    if (!widget || drawn.get(element) === widget + spec) return;
    drawn.set(element, widget + spec);
    deadlock.widgets[widget](element, JSON.parse(spec));
  };
  new MutationObserver((changes) => {
    for (const change of changes) {
      if (change.type === "attributes") draw(change.target);
      for (const added of change.addedNodes) {
        if (added instanceof HTMLElement) [added, ...added.querySelectorAll("[data-widget]")].forEach(draw);
      }
    }
  }).observe(document.body, { subtree: true, childList: true, attributeFilter: ["data-spec"] });

  document.addEventListener("click", (event) => {
    const element = event.target.closest("[data-action]");
    if (!element) return;
    event.preventDefault();
    deadlock.actions[element.dataset.action](element);
  });

  deadlock.actions.skip = () => document.getElementById("content").focus();
  deadlock.actions.print = () => window.print();
  deadlock.actions.copyCode = (button) =>
    deadlock.copy(button.parentElement.querySelector("pre").textContent, "Code copied");
})();
