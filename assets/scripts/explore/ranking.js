// The parameters by their effect on the mean, as bars either side of "no change". See features/explore/ranking.py.
"use strict";

(() => {
  const { html } = deadlock;
  const UNFOLDED = 10;
  let open = false;

  function row({ label, colour, change, set, length, words, range, unsure }) {
    const apply = {
      "data-set": JSON.stringify(set),
      title: "Make this change",
      "aria-label": `Set ${label}: ${change}`,
    };
    const bar = { class: length < 0 ? "sooner" : "later", style: `width:${50 * Math.abs(length)}%` };
    return html(
      "li",
      { class: unsure ? "unsure" : null },
      html("span", { class: "node-label", style: `--node:${colour}` }, label),
      html("button", { type: "button", class: "button quiet", ...apply }, change),
      html("span", { class: "effect", "aria-hidden": "true" }, html("span", bar)),
      html(
        "span",
        { class: "effect-words" },
        html("strong", {}, words),
        range && html("span", { class: "hint" }, range),
      ),
    );
  }

  deadlock.widgets.ranking = (element, rows) => {
    const list = (some, start) => html("ol", { start }, some.map(row));
    const rest = rows.slice(UNFOLDED);
    const fold = { open: open ? "" : null, ontoggle: ({ target }) => (open = target.open) };
    element.replaceChildren(list(rows.slice(0, UNFOLDED), 1));
    if (rest.length)
      element.append(html("details", fold, html("summary", {}, `${rest.length} more`), list(rest, UNFOLDED + 1)));
  };
})();
