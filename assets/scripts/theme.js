// The light or dark theme: the system's, until the visitor switches it.
"use strict";

(() => {
  const root = document.documentElement;
  const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
  let chosen = null;
  try {
    chosen = localStorage.getItem("deadlock:theme");
  } catch {
    // Storage is forbidden, so a switch lasts only until the next page.
  }

  function apply() {
    root.dataset.theme = chosen ?? (systemIsDark.matches ? "dark" : "light");
  }

  deadlock.actions.switchTheme = () => {
    chosen = root.dataset.theme === "dark" ? "light" : "dark";
    apply();
    try {
      localStorage.setItem("deadlock:theme", chosen);
    } catch {
      // As above.
    }
  };

  systemIsDark.addEventListener("change", apply);
  apply();
})();
