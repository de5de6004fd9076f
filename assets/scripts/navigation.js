// Moving between pages: this tab remembers the work on each, and the place to scroll to.
"use strict";

(() => {
  const HOLD_MS = 10000;
  const bare = (path) => path.replace(/\/$/, "");
  const pick = (values, keys) =>
    Object.fromEntries(keys.filter((key) => values?.[key]).map((key) => [key, values[key]]));
  let arriving = true;

  function recall(key) {
    try {
      return JSON.parse(sessionStorage.getItem(`deadlock:${key}`));
    } catch {
      return null;
    }
  }

  function keep(key, value) {
    try {
      sessionStorage.setItem(`deadlock:${key}`, JSON.stringify(value));
    } catch {
      // Storage is full or forbidden. Back still leads to the work.
    }
  }

  // The values for a link of the navigation. Pages registered with `carries` share the latest
  // network, and any other page opens as it was left.
  function valuesFor(link) {
    const before = recall(`page:${bare(link.pathname)}`);
    if (!("carries" in link.dataset)) return before ?? {};
    const here = document.querySelector("nav [data-carries][aria-current]");
    return { ...(here ? deadlock.link.carried() : recall("network")), ...pick(before, ["pin"]) };
  }

  for (const type of ["pointerdown", "focusin", "click"]) {
    document.addEventListener(type, (event) => {
      const link = event.target.closest?.("nav a");
      if (link) link.href = deadlock.link.address(valuesFor(link), link.pathname);
    });
  }

  // A link with `data-reveal` names an element of the page that it opens.
  document.addEventListener("click", (event) => {
    const element = event.target.closest("[data-reveal]");
    if (element?.href) keep("reveal", element.dataset.reveal);
    else if (element) document.getElementById(element.dataset.reveal).scrollIntoView({ block: "start" });
  });

  addEventListener("pagehide", () => keep(`scroll:${location.pathname}`, scrollY));

  // The body arrives too late for the browser to restore the scroll position, and then grows with its
  // results. So the position is set again at every resize, until the visitor scrolls or types.
  function arrive() {
    const returning = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
    const [height, place] = [recall(`scroll:${location.pathname}`), recall("reveal")];
    keep("reveal", null);
    const holding = new ResizeObserver(() =>
      returning ? scrollTo(0, height) : document.getElementById(place)?.scrollIntoView({ block: "start" }),
    );
    if (returning ? height : place) holding.observe(document.body);
    const letGo = () => holding.disconnect();
    for (const type of ["wheel", "pointerdown", "keydown"])
      addEventListener(type, letGo, { once: true, passive: true });
    setTimeout(letGo, HOLD_MS);
    arriving = false;
  }

  deadlock.navigation = {
    // Record the values that the page now shows.
    shown(values) {
      keep(`page:${bare(location.pathname)}`, values);
      if (document.querySelector("nav [data-carries][aria-current]")) {
        const network = deadlock.link.carried();
        keep("network", network);
        // A draft in the editor names no type of network.
        if ((network.network ?? "own") === "own") keep("own", network);
      }
      if (values.draft) keep("draft", pick(values, ["draft", "k", "blocking"]));
      if (arriving) arrive();
    },

    // What a button with `data-recall` adds to the values that it opens.
    recalled: (what) => what && { ...pick(deadlock.link.values(), ["pin"]), ...recall(what) },
  };

  // On a phone the pages are folded behind this button.
  deadlock.actions.toggleMenu = (button) => (button.ariaExpanded = String(button.ariaExpanded !== "true"));

  deadlock.widgets.navigation = (nav) => {
    const current = [...nav.children].find((link) => bare(link.pathname) === bare(location.pathname));
    current?.setAttribute("aria-current", "page");
  };
})();
