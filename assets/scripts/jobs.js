// The progress of a panel's jobs (see framework/panel.py), and what to say when the server is gone.
"use strict";

(() => {
  const { html } = deadlock;

  // Show a panel's status in its .job element. `act` cancels the work, or tries it again.
  function show(element, { state, share, words }, act) {
    const working = state === "working";
    if (element.dataset.state !== state) {
      element.dataset.state = state;
      const button = html("button", { type: "button", class: "button", onclick: act });
      button.textContent = working ? "Cancel" : "Try again";
      const bar = working && html("progress", { "aria-label": "Progress" });
      const parts = [html("span", { role: "status" }), bar, button].filter(Boolean);
      element.replaceChildren(...(words ? parts : []));
    }
    if (!words) return;
    const [label, bar] = element.children;
    if (label.textContent !== words) label.textContent = words;
    if (!working) return;
    if (share > 0) bar.value = share;
    else bar.removeAttribute("value");
  }

  function showServerError(words) {
    if (document.querySelector(".offline")) return;
    const retry = () => {
      banner.remove();
      document.body.classList.remove("server-error");
      if (document.getElementById("body")) deadlock.link.reload();
      else location.reload();
    };
    const again = html("button", { type: "button", class: "button", onclick: retry }, "Try again");
    const banner = html("div", { class: "offline notice warning", role: "alert" }, words, again);
    document.body.append(banner);
    document.body.classList.add("server-error");
  }

  // A request failed with this status or, if there is none, got no response at all.
  function showFailure(status) {
    const safe = "Your settings are safe in the address.";
    if (status === 413) showServerError("That is more than the server accepts at once.");
    else if (status) showServerError(`The server could not answer (status ${status}). ${safe}`);
    // Leaving the page breaks off its requests too, and is no cause for alarm.
    else setTimeout(showServerError, 300, `The server does not answer. ${safe}`);
  }

  deadlock.jobs = { show, showServerError, showFailure };

  // Dash calls this after the callback of its router, and would itself tell only the console of a failure.
  deadlock.callbackResolved = (_, { error }) => error && showFailure(error.status);
})();
