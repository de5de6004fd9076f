// The controls of the network editor. Each shows part of the draft, and typing changes the draft in place.
"use strict";

deadlock.editorControls = (editor) => {
  const { html } = deadlock;
  const { words, draft, element } = editor;

  const nameOf = (index) => draft.nodes[index].cells.name?.trim() || `${words.noun} ${Number(index) + 1}`;
  const button = (label, kind, onclick, more) =>
    html("button", { type: "button", class: `button ${kind}`, onclick, ...more }, label);
  // The server's message about a mistake at a place, and its note on a place without one.
  const problem = (place) => html("span", { class: "problem", id: `${element.id}-${place}`, "data-problem": place });
  const note = (place, kind = "note") => html("span", { class: kind, "data-note": place });
  const at = (place) => ({ "data-place": place, "aria-describedby": `${element.id}-${place}` });

  function labelOf({ label }) {
    const unit = draft.cells.time_unit || "day";
    return label.replace("{a unit}", `${unit === "hour" ? "an" : "a"} ${unit}`).replace("{units}", `${unit}s`);
  }

  function box(place, value, store, more, tag = "input") {
    const oninput = ({ target }) => editor.typed(store(target.value));
    const common = { maxlength: words.limits.text, autocomplete: "off", spellcheck: "false" };
    const control = html(tag, { ...common, oninput, onchange: editor.save, ...at(place), ...more });
    return Object.assign(control, { value });
  }

  // `options` are pairs of a value and its label. A value that is none of them is shown as it is.
  function menu(place, value, options, store, more) {
    const listed = options.some(([key]) => key === value) ? options : [[value, value], ...options];
    const option = ([key, label]) => html("option", { value: key, selected: key === value ? "" : null }, label);
    const onchange = ({ target }) => editor.redrawAndSave(place, store(target.value));
    return html("select", { onchange, ...at(place), ...more }, listed.map(option));
  }

  function nodeMenu(place, index, store, more) {
    const option = (to) => html("option", { value: to, "data-name-of": to }, nameOf(to));
    const control = menu(place, String(index), [], (to) => store(Number(to)), more);
    control.replaceChildren(option(index));
    // Every node in every menu would be a quarter of a million options in a large network.
    const complete = () => {
      if (control.length > 1) return;
      const others = draft.nodes.map((_, to) => option(to));
      control.prepend(...others.slice(0, index));
      control.append(...others.slice(index + 1));
    };
    for (const type of ["focus", "pointerdown"]) control.addEventListener(type, complete);
    return control;
  }

  const labelled = (kind, label, control, ...below) =>
    html("div", { class: `cell ${kind}` }, html("label", {}, html("span", {}, label), control), below);

  // A fold that is drawn only once it opens. `holds` says whether a place lies inside it.
  function fold(key, kind, summary, holds, content) {
    const details = html("details", { class: kind }, html("summary", {}, summary));
    const unfold = () => {
      details.open = true;
      editor.unfolded.add(key);
      if (details.children.length === 1) details.append(html("div", { class: "unfolded" }, content().flat(2)));
    };
    details.addEventListener("toggle", () => {
      if (!details.open) return editor.unfolded.delete(key);
      unfold();
      if (editor.edits === editor.saved && editor.verdict.packed === editor.packed) editor.writeVerdict();
    });
    if (editor.unfolded.has(key)) unfold();
    return Object.assign(details, { holds, unfold });
  }

  // The next node after `index` that is not among `taken`.
  const freeNode = (index, taken) =>
    draft.nodes.map((_, step) => (index + 1 + step) % draft.nodes.length).find((to) => !taken.includes(to));

  function route(row, prefix, number) {
    const [place, entry] = [`${prefix}routes.${number}`, row.routes[number]];
    const target = nodeMenu(`${place}.to`, entry[0], (to) => (entry[0] = to), {
      "aria-label": `Destination of route ${number + 1}`,
      "aria-describedby": null,
    });
    const share = box(place, entry[1], (text) => (entry[1] = text), {
      "aria-label": `Share of route ${number + 1}`,
      placeholder: "0",
    });
    const remove = () => editor.redrawAndSave(`${prefix}add`, row.routes.splice(number, 1));
    const cross = button("×", "quiet", remove, { "aria-label": `Remove route ${number + 1}` });
    const parts = html("div", {}, share, words.closed ? "to" : "% to", target, cross);
    return html("div", { class: "route" }, parts, problem(place));
  }

  // The routes in a row, which lead from the node `index`.
  function routes(row, prefix, index) {
    row.routes ??= [];
    const add = () => {
      const taken = row.routes.map(([to]) => to);
      row.routes.push([freeNode(index, taken), ""]);
      editor.redrawAndSave(`${prefix}routes.${row.routes.length - 1}`);
    };
    const adder = button("+ Route", "quiet", add, {
      "data-place": `${prefix}add`,
      "aria-label": "Add a route",
      disabled: row.routes.length >= draft.nodes.length ? "" : null,
    });
    const listed = row.routes.map((_, number) => route(row, prefix, number));
    const title = html("span", { class: "hint" }, words.routes);
    return [
      html("div", { class: "routes" }, title, listed, note(`${prefix}routes`, "remainder"), adder),
      problem(`${prefix}routes`),
    ];
  }

  return { nameOf, button, problem, note, at, labelOf, box, menu, nodeMenu, labelled, fold, freeNode, routes };
};
