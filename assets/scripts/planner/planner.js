// The planner's list of contents, and its report on paper.
"use strict";

(() => {
  const { html } = deadlock;

  deadlock.widgets.contents = (element, sections) => {
    const buttons = Object.entries(sections).map(([id, words]) =>
      html("button", { type: "button", "data-reveal": id }, words),
    );
    element.replaceChildren(...buttons);
    markSection();
  };

  function markSection() {
    const buttons = [...document.querySelectorAll(".planner .contents button")];
    const top = ({ dataset }) => document.getElementById(dataset.reveal)?.getBoundingClientRect().top;
    const current = buttons.findLast((button) => top(button) < innerHeight / 3) ?? buttons[0];
    for (const button of buttons) button.ariaCurrent = button === current ? "true" : null;
  }
  addEventListener("scroll", markSection, { passive: true });

  deadlock.widgets.reportDate = (element) =>
    element.replaceChildren(`Printed on ${new Date().toLocaleDateString("en-GB", { dateStyle: "long" })}`);
  deadlock.widgets.reportLink = (element) =>
    element.replaceChildren(
      html("strong", {}, "This link opens the report again, with all its inputs: "),
      html("a", { href: location.href }, location.href),
    );

  const all = (selector) => document.querySelectorAll(`.planner ${selector}`);
  let unfolded = [];

  addEventListener("beforeprint", () => {
    for (const element of all(".printed")) deadlock.widgets[element.dataset.widget](element);
    unfolded = [...all(".appendix:not([open])")];
    for (const fold of unfolded) fold.open = true;
    // Plotly does not draw again for the width of the paper, but a view box lets a chart shrink to it.
    for (const layer of all(".main-svg")) {
      const width = layer.getAttribute("width");
      layer.setAttribute("viewBox", `0 0 ${width} ${layer.getAttribute("height")}`);
      layer.style.setProperty("--drawn", width);
    }
  });
  addEventListener("afterprint", () => {
    for (const fold of unfolded) fold.open = false;
    for (const layer of all(".main-svg")) layer.removeAttribute("viewBox");
  });
})();
