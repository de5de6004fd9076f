// The network editor's first table, and the cells that it shares with the folds of topics.js.
"use strict";

(() => {
  const { html } = deadlock;

  const newCells = (columns) => Object.fromEntries(columns.filter((c) => c.new).map((c) => [c.key, c.new]));
  const isInUse = (column, cells) => !["", column.new].includes(cells[column.key]?.trim() ?? "");

  // "Unit 3", or the next such name that none of the rows has.
  function newName(title, rows) {
    const names = new Set(rows.map((row) => row.cells.name));
    let number = rows.length + 1;
    while (names.has(`${title} ${number}`)) number += 1;
    return `${title} ${number}`;
  }

  // Drop whatever in a row names the node `index`, and renumber the nodes after it.
  function forgetNode(row, index) {
    const shifted = (to) => to - (to > index);
    if (row.routes) row.routes = row.routes.filter(([to]) => to !== index).map(([to, share]) => [shifted(to), share]);
    if (Number.isInteger(row.to)) row.to = shifted(row.to);
    for (const [field, rows] of Object.entries(row.lists ?? {})) {
      row.lists[field] = rows.filter((inner) => inner.to !== index);
      for (const inner of row.lists[field]) forgetNode(inner, index);
    }
  }

  // Returns a function that draws the cell of a column. `inherited` are the cells that empty ones stand for.
  function cellDrawer(editor, ui) {
    const { words } = editor;

    function question(column, cells, place) {
      const { answer, offers, choose } = deadlock.editorQuestions[column.field];
      const options = Object.entries(column.options).filter(([option]) => offers(cells, option));
      const menu = ui.menu(place, answer(cells), options, (option) => choose(cells, option));
      return ui.labelled("question", column.label, menu, ui.problem(place));
    }

    return (column, row, prefix, inherited = {}) => {
      row.cells ??= {};
      const [{ cells }, { key, options, placeholder, when }] = [row, column];
      const [place, value, store] = [prefix + key, cells[key] ?? "", (text) => (cells[key] = text)];
      if (column.kind === "question") return question(column, cells, place);
      if (column.kind === "pattern") return deadlock.patternCell(editor, ui, column, cells, place);
      if (when && deadlock.editorQuestions[when[0]].answer(cells) !== when[1] && !isInUse(column, cells)) return null;

      const fixed = column.shape && words.fixedCv[cells.shape || inherited.shape || Object.keys(words.fixedCv)[0]];
      const onchange = ({ target }) => editor.request({ what: "time unit", unit: target.value });
      let control = ui.box(place, value, store, { placeholder });
      if (typeof fixed === "number") control = ui.box(place, String(fixed), store, { disabled: "" });
      else if (Object.keys(options).length)
        control = ui.menu(place, value, Object.entries(options), store, key === "time_unit" ? { onchange } : {});
      const kind = `${key} ${column.kind}`;
      return ui.labelled(kind, ui.labelOf(column), control, ui.problem(place), key !== "name" && ui.note(place));
    };
  }

  deadlock.editorCells = (editor) => {
    const { words, draft, element } = editor;
    const ui = deadlock.editorControls(editor);
    Object.assign(ui, { cell: cellDrawer(editor, ui), newCells, newName, isInUse });

    function showNames() {
      for (const text of element.querySelectorAll("[data-name-of]")) text.textContent = ui.nameOf(text.dataset.nameOf);
      for (const group of element.querySelectorAll("[data-named-after]"))
        group.setAttribute("aria-label", ui.nameOf(group.dataset.namedAfter));
    }

    function addNode() {
      const cells = newCells([...words.columns, ...words.topics.flatMap((topic) => topic.columns)]);
      draft.nodes.push({ cells: { ...cells, name: newName(words.columns[0].label, draft.nodes) } });
      editor.redrawAndSave(`${draft.nodes.length - 1}.name`);
    }

    function removeNode(index) {
      draft.nodes.splice(index, 1);
      for (const row of [draft, ...draft.nodes]) forgetNode(row, index);
      editor.redrawAndSave("add");
    }

    // Fields that came in a file and have no cell.
    function kept(owner, place) {
      const names = Object.keys(owner.kept ?? {}).map((name) => name.replace("_", " "));
      const drop = ui.button("Drop", "quiet", () => editor.redrawAndSave(place, delete owner.kept));
      const text = `Kept from the file, and not shown here: ${names.join(", ")}. `;
      return names.length > 0 && html("p", { class: "hint" }, text, drop);
    }

    // Says what a change of the unit of time did, for as long as nothing else has been edited.
    function timeUnitNotice() {
      const { old, unit, values, asTyped } = editor.timeUnitChange ?? {};
      if (!values || values[words.key] !== editor.packed || editor.edits !== editor.saved) return null;
      const units = `${unit || "day"}s`;
      const relabel = ui.button(`Keep the old numbers, as ${units}`, "", () => deadlock.link.change(asTyped));
      const said = old
        ? [`Times and rates were converted from ${old}s to ${units}, so the hospital is the same.`, relabel]
        : [`No unit of time was known, so the numbers stay as they were. They are now read in ${units}.`];
      return html("p", { class: "notice", role: "status" }, said);
    }

    function unit(node, index) {
      const remove = ui.button("Remove", "quiet remove", () => removeNode(index), {
        disabled: draft.nodes.length > 1 ? null : "",
      });
      const cells = words.columns.map((column) => ui.cell(column, node, `${index}.`));
      cells[0].addEventListener("input", showNames);
      return html(
        "div",
        { class: "unit", role: "group", "aria-label": ui.nameOf(index), "data-named-after": index },
        html("div", { class: "cells" }, cells, remove),
        ui.routes(node, `${index}.`, index),
        ui.note(`${index}.name`),
        kept(node, `${index}.name`),
      );
    }

    const full = draft.nodes.length >= words.limits.nodes;
    const settings = words.settings.map((column) => ui.cell(column, draft, ""));
    return [
      html("div", { class: "cells settings" }, settings),
      timeUnitNotice(),
      kept(draft, "name"),
      ...draft.nodes.map(unit),
      ui.problem("network"),
      ui.button(`+ Add a ${words.noun}`, "add", addNode, { "data-place": "add", disabled: full ? "" : null }),
      words.topics.length > 0 && deadlock.editorTopics(editor, ui),
    ].filter(Boolean);
  };
})();
