// The progress of a panel's jobs (see framework/panel.py), and what to say when the server is gone.
"use strict";

(() => {
  const { html, setProps } = deadlock;
  const [POLL_MS, REFINE_MS, FOLLOWER_REFINE_MS] = [150, 700, 2500];
  const timers = new Map();

  function poll(panel, cancel = false) {
    clearTimeout(timers.get(panel));
    if (document.getElementById(panel)) setProps(`${panel}-poll`, { data: { at: Date.now(), cancel } });
  }

  // Start the panels that come `after` this one, once it is painted. A hidden tab never paints, hence the timeout.
  async function triggerFollowers(element, panel) {
    element.classList.add("triggering");
    await new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100);
    });
    if (element.isConnected) setProps(`${panel}-painted`, { data: element.dataset.spec });
    element.classList.remove("triggering");
  }

  deadlock.widgets.job = (element, { state, panel, share, words, leads, shows }) => {
    const { values } = deadlock.link;
    // While a result is refined its followers poll for themselves, unless the link has changed.
    const unchanged = state === "refining" && element.shown?.[0] === shows && element.shown[1] === values();
    element.shown = [shows, values()];
    if (leads && !unchanged) triggerFollowers(element, panel);
    clearTimeout(timers.get(panel));
    if (state === "refining") timers.set(panel, setTimeout(poll, leads ? REFINE_MS : FOLLOWER_REFINE_MS, panel));
    const working = state === "working";
    if (element.dataset.state !== state) {
      element.dataset.state = state ?? "new";
      const act = html("button", { type: "button", class: "button", onclick: () => poll(panel, working) });
      act.textContent = working ? "Cancel" : "Try again";
      const bar = working && html("progress", { "aria-label": "Progress" });
      const parts = [html("span", { role: "status" }), bar, act].filter(Boolean);
      element.replaceChildren(...(words ? parts : []));
    }
    if (!words) return;
    const [label, bar] = element.children;
    if (label.textContent !== words) label.textContent = words;
    if (!working) return;
    if (share > 0) bar.value = share;
    else bar.removeAttribute("value");
    timers.set(panel, setTimeout(poll, POLL_MS, panel));
  };

  function showServerError(words) {
    if (document.querySelector(".offline")) return;
    const retry = () => {
      banner.remove();
      document.body.classList.remove("server-error");
      deadlock.link.reload();
    };
    const again = html("button", { type: "button", class: "button", onclick: retry }, "Try again");
    const banner = html("div", { class: "offline notice warning", role: "alert" }, words, again);
    document.body.append(banner);
    document.body.classList.add("server-error");
  }

  // Dash calls this after every callback, and would itself tell only the console of a failure.
  // The error is the server's response, if there was one.
  deadlock.callbackResolved = (_, { error }) => {
    if (!error) return;
    const safe = "Your settings are safe in the address.";
    if (error.status === 413) showServerError("That is more than the server accepts at once.");
    else if (error.status) showServerError(`The server could not answer (status ${error.status}). ${safe}`);
    // Leaving the page breaks off its requests too, and is no cause for alarm.
    else setTimeout(showServerError, 300, `The server does not answer. ${safe}`);
  };
})();
