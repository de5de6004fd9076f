// The cells of the network editor, drawn from a draft. Typing changes the draft in place.
"use strict";

deadlock.editorCells = (editor) => {
  const { html } = deadlock;
  const { words, draft, element } = editor;
  const nameOf = (index) => draft.nodes[index].cells.name?.trim() || `${words.noun} ${index + 1}`;
  const button = (label, kind, onclick, more) =>
    html("button", { type: "button", class: `button ${kind}`, onclick, ...more }, label);
  const problem = (place) => html("span", { class: "problem", id: `${element.id}-${place}`, "data-problem": place });
  const at = (place) => ({ "data-place": place, "aria-describedby": `${element.id}-${place}` });

  function labelOf({ label }) {
    const unit = draft.cells.time_unit || "day";
    return label.replace("{a unit}", `${unit === "hour" ? "an" : "a"} ${unit}`).replace("{units}", `${unit}s`);
  }

  function box(place, value, store, more) {
    const oninput = ({ target }) => editor.typed(store(target.value));
    return html("input", {
      value,
      maxlength: words.limits.text,
      autocomplete: "off",
      spellcheck: "false",
      oninput,
      onchange: editor.save,
      ...at(place),
      ...more,
    });
  }

  function menu(place, value, options, store, more) {
    const option = ([key, label]) => html("option", { value: key, selected: key === value ? "" : null }, label);
    const onchange = ({ target }) => editor.redrawAndSave(place, store(target.value));
    return html("select", { onchange, ...at(place), ...more }, options.map(option));
  }

  function cell(column, cells, place) {
    const { key, options, placeholder } = column;
    const value = cells[key] ?? "";
    const store = (text) => (cells[key] = text);
    let control = box(place, value, store, { placeholder });
    if (Object.keys(options).length)
      control = menu(place, value, Object.entries({ [value]: value, ...options }).sort(inOrder(options)), store);
    if (key === "cv" && !words.variable.includes(cells.shape))
      control = box(place, cells.shape === "deterministic" ? "0" : "1", store, { disabled: "" });
    if (key === "name") control.addEventListener("input", rename);
    return html(
      "div",
      { class: `cell ${key}` },
      html("label", {}, html("span", {}, labelOf(column)), control),
      problem(place),
    );
  }
  const inOrder =
    (options) =>
    ([first], [second]) =>
      Object.keys(options).indexOf(first) - Object.keys(options).indexOf(second);

  function rename() {
    for (const option of element.querySelectorAll(".route option")) option.textContent = nameOf(option.value);
    element.querySelectorAll(".unit").forEach((unit, index) => unit.setAttribute("aria-label", nameOf(index)));
  }

  function route(node, index, number) {
    const place = `${index}.routes.${number}`;
    const entry = node.routes[number];
    const target = menu(
      `${place}.to`,
      String(entry[0]),
      [[String(entry[0]), nameOf(entry[0])]],
      (to) => (entry[0] = Number(to)),
      {
        "aria-label": `Destination of route ${number + 1}`,
        "aria-describedby": null,
      },
    );
    // Every destination in every list would be a quarter of a million options in a large network.
    const complete = () => {
      if (target.length > 1) return;
      const others = draft.nodes.map((_, to) => html("option", { value: to }, nameOf(to)));
      target.prepend(...others.slice(0, entry[0]));
      target.append(...others.slice(entry[0] + 1));
    };
    for (const type of ["focus", "pointerdown"]) target.addEventListener(type, complete);
    const share = box(place, entry[1], (text) => (entry[1] = text), {
      "aria-label": `Share of route ${number + 1}`,
      placeholder: "0",
    });
    const remove = () => editor.redrawAndSave(`${index}.add`, node.routes.splice(number, 1));
    const cross = button("×", "quiet", remove, { "aria-label": `Remove route ${number + 1}` });
    return html(
      "div",
      { class: "route" },
      html("div", {}, share, words.closed ? "to" : "% to", target, cross),
      problem(place),
    );
  }

  function addRoute(node, index) {
    const order = draft.nodes.map((_, step) => (index + 1 + step) % draft.nodes.length);
    node.routes.push([order.find((to) => node.routes.every(([taken]) => taken !== to)), ""]);
    editor.redrawAndSave(`${index}.routes.${node.routes.length - 1}`);
  }

  function addNode() {
    const names = new Set(draft.nodes.map((node) => node.cells.name));
    const title = (number) => `${words.columns[0].label} ${number}`;
    let number = draft.nodes.length + 1;
    while (names.has(title(number))) number += 1;
    const cells = Object.fromEntries(words.columns.map((column) => [column.key, column.new]));
    draft.nodes.push({ cells: { ...cells, name: title(number) } });
    editor.redrawAndSave(`${draft.nodes.length - 1}.name`);
  }

  function removeNode(index) {
    draft.nodes.splice(index, 1);
    for (const node of draft.nodes) {
      node.routes = node.routes.filter(([to]) => to !== index).map(([to, share]) => [to - (to > index), share]);
    }
    editor.redrawAndSave("add");
  }

  // Fields that came in a file and have no cell.
  function kept(owner, place) {
    const names = Object.keys(owner.kept ?? {}).map((name) => name.replace("_", " "));
    const drop = () => editor.redrawAndSave(place, delete owner.kept);
    return (
      names.length > 0 &&
      html(
        "p",
        { class: "hint" },
        `Kept from the file, and not shown here: ${names.join(", ")}. `,
        button("Drop", "quiet", drop),
      )
    );
  }

  function unit(node, index) {
    node.routes ??= [];
    const full = node.routes.length >= draft.nodes.length;
    const remove = button("Remove", "quiet remove", () => removeNode(index), {
      disabled: draft.nodes.length > 1 ? null : "",
    });
    return html(
      "div",
      { class: "unit", role: "group", "aria-label": nameOf(index) },
      html(
        "div",
        { class: "cells" },
        words.columns.map((column) => cell(column, node.cells, `${index}.${column.key}`)),
        remove,
      ),
      html(
        "div",
        { class: "routes" },
        html("span", { class: "hint" }, words.routes),
        node.routes.map((_, number) => route(node, index, number)),
        html("span", { class: "remainder" }),
        button("+ Route", "quiet", () => addRoute(node, index), {
          "data-place": `${index}.add`,
          "aria-label": "Add a route",
          disabled: full ? "" : null,
        }),
      ),
      problem(`${index}.routes`),
      kept(node, `${index}.name`),
    );
  }

  const full = draft.nodes.length >= words.limits.nodes;
  return [
    html(
      "div",
      { class: "cells settings" },
      words.settings.map((column) => cell(column, draft.cells, column.key)),
    ),
    kept(draft, "name"),
    ...draft.nodes.map(unit),
    problem("network"),
    button(`+ Add a ${words.noun}`, "add", addNode, { "data-place": "add", disabled: full ? "" : null }),
  ].filter(Boolean);
};
