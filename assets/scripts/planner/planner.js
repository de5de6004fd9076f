// The planner's what-if, its workbook, and its charts on paper.
"use strict";

deadlock.actions.addWhatIf = (button) => {
  deadlock.actions.editorCopy(button);
  for (const fold of button.parentElement.querySelectorAll(".fold")) fold.open = fold.matches(".what-if");
  document.querySelector(".fold.what-if summary").focus();
};

deadlock.actions.removeWhatIf = (button) => {
  const fold = button.closest(".fold");
  deadlock.link.change({ [button.dataset.whatif]: "" });
  fold.open = false;
  fold.parentElement.querySelector("summary").focus();
};

// The server sends this while the workbook's results are not ready, so that the browser asks again.
deadlock.widgets.pressAgain = (_, { button }) => {
  clearTimeout(deadlock.widgets.pressAgain.timer);
  deadlock.widgets.pressAgain.timer = setTimeout(() => document.getElementById(button)?.click(), 400);
};

// Plotly does not draw again for the width of the paper, but a view box lets each chart shrink to it.
window.addEventListener("beforeprint", () => {
  for (const layer of document.querySelectorAll(".planner .main-svg")) {
    layer.setAttribute("viewBox", `0 0 ${layer.getAttribute("width")} ${layer.getAttribute("height")}`);
  }
});
window.addEventListener("afterprint", () => {
  for (const layer of document.querySelectorAll(".planner .main-svg")) layer.removeAttribute("viewBox");
});
