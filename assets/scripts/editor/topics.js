// The folds under the editor's first table, each with the columns and lists of one topic.
"use strict";

deadlock.editorTopics = (editor, ui) => {
  const { html } = deadlock;
  const { words, draft } = editor;
  const MOST_NAMES = 4;
  const rowsOf = (owner, table) => owner.lists?.[table.field] ?? [];
  const isWithin = (place, outer) => `${place}.`.startsWith(`${outer}.`);

  // `index` is the node that the owner of the list is about, or -1.
  function addRow(owner, table, place, index) {
    owner.lists ??= {};
    owner.lists[table.field] ??= [];
    const rows = owner.lists[table.field];
    const row = { cells: ui.newCells(table.columns) };
    if (table.kind !== "rows") {
      const taken = rows.map(({ to }) => to);
      const onward = table.kind === "rows by node" ? (owner.routes ?? []).map(([to]) => to) : [];
      row.to = onward.find((to) => !taken.includes(to)) ?? ui.freeNode(index, taken);
    } else if (table.tables.length) {
      row.cells.name = ui.newName(table.columns[0].label, rows);
      editor.unfolded.add(`${place}.${rows.length}`);
    }
    if (table.kind === "routing") row.routes = structuredClone(draft.nodes[row.to].routes ?? []);
    rows.push(row);
    editor.redrawAndSave(`${place}.${rows.length - 1}.${table.kind === "rows" ? table.columns[0].key : "to"}`);
  }

  function removeRow(owner, table, place, number) {
    owner.lists[table.field].splice(number, 1);
    if (!rowsOf(owner, table).length && !table.inherits) delete owner.lists[table.field];
    editor.redrawAndSave(`${place}.add`);
  }

  function listRow(owner, table, place, number) {
    const [row, here] = [rowsOf(owner, table)[number], `${place}.${number}`];
    const cell = (column) => ui.cell(column, row, `${here}.`, table.tables.length ? draft.nodes[row.to]?.cells : {});
    const retarget = (to) => {
      row.to = to;
      if (table.kind === "routing") row.routes = structuredClone(draft.nodes[to].routes ?? []);
    };
    const target =
      table.target &&
      ui.labelled(
        "target",
        number && table.kind === "nodes" ? "Then on" : table.target,
        ui.nodeMenu(`${here}.to`, row.to ?? 0, retarget),
        ui.problem(`${here}.to`),
        ui.note(`${here}.to`),
      );
    const remove = ui.button("Remove", "quiet remove", () => removeRow(owner, table, place, number), {
      "aria-label": `Remove ${table.noun} ${number + 1}`,
    });
    const [plain, folded] = [false, true].map((is) => table.columns.filter((column) => column.folded === is));
    const lists = () => table.tables.map((inner) => list(row, inner, `${here}.`, row.to ?? -1));
    const more = () => [html("div", { class: "cells" }, folded.map(cell)), lists()];
    const isFolded = (at) => [...folded.map((c) => c.key), ...table.tables.map((t) => t.field)].some(at);
    const inUse = folded.some((column) => ui.isInUse(column, row.cells ?? {})) || Object.keys(row.lists ?? {}).length;
    const holds = (at) => isFolded((key) => isWithin(at, `${here}.${key}`));
    return html(
      "div",
      { class: `entry ${table.kind.replaceAll(" ", "-")}` },
      html("div", { class: "cells" }, target, plain.map(cell), remove),
      table.kind === "routing" && ui.routes(row, `${here}.`, row.to ?? 0),
      folded.length ? ui.fold(`${here} more`, "more", inUse ? "More (in use)" : "More", holds, more) : lists(),
    );
  }

  function list(owner, table, prefix, index) {
    const [place, rows] = [prefix + table.field, rowsOf(owner, table)];
    const most = table.most ?? draft.nodes.length - (table.kind === "nodes");
    const add = ui.button(`+ ${table.add}`, "quiet", () => addRow(owner, table, place, index), {
      "data-place": `${place}.add`,
      disabled: rows.length >= most ? "" : null,
    });
    const restore = () => editor.redrawAndSave(`${place}.add`, delete owner.lists[table.field]);
    const inherit =
      table.inherits &&
      owner.lists?.[table.field] &&
      ui.button(`${rows.length ? "" : "It has none. "}Use the unit's own`, "quiet", restore);
    // A row with lists of its own, which is a group, is long enough to need its own fold.
    const entry = (row, number) => {
      const [here, draw] = [`${place}.${number}`, () => [listRow(owner, table, place, number)]];
      if (table.kind !== "rows" || !table.tables.length) return draw()[0];
      const title = inUse(() => row.cells?.name?.trim() || `${table.noun} ${number + 1}`);
      return ui.fold(here, "group-fold", title, (at) => isWithin(at, here), draw);
    };
    const parts = [rows.map(entry), ui.problem(place), ui.note(place), html("div", { class: "adders" }, add, inherit)];
    return html("div", { class: `list ${rows.length ? "" : "empty"}` }, ...parts);
  }

  // A text in a fold's summary, which the editor refreshes as the user types.
  function inUse(text) {
    const span = html("span", { class: "in-use" }, text());
    return Object.assign(span, { refresh: () => (span.textContent = text()) });
  }

  // Who makes use of a topic: "ED, Rehab and 3 more".
  function users({ columns, tables, network_table: own }) {
    const uses = (node) =>
      columns.some((column) => ui.isInUse(column, node.cells)) || tables.some((table) => rowsOf(node, table).length);
    const names = (own ? rowsOf(draft, own) : draft.nodes.filter(uses)).map((row) => row.cells?.name);
    const more = names.length - MOST_NAMES;
    return names.slice(0, MOST_NAMES).join(", ") + (more > 0 ? ` and ${more} more` : "");
  }

  // Menus that give a ready choice of a pattern to all nodes at once.
  function forAll(patterns) {
    const menu = (column) => {
      const give = (text) => {
        draft.nodes.forEach((node, index) => {
          editor.unfolded.delete(`${index}.${column.key} as steps`);
          if (column.values !== "beds" || /\d/.test(node.cells.servers)) node.cells[column.key] = text;
        });
      };
      const options = [["?", "Choose for all…"], ...Object.entries(column.options)];
      const control = ui.menu(`all.${column.key}`, "?", options, give, { "aria-describedby": null });
      return ui.labelled("pattern", column.label, control);
    };
    const name = `Every ${words.noun}`;
    const cells = html("div", { class: "cells" }, patterns.map(menu));
    return html("div", { class: "at-unit", role: "group", "aria-label": name }, html("strong", {}, name), cells);
  }

  function atNode({ columns, tables }, node, index) {
    const cells = columns.map((column) => ui.cell(column, node, `${index}.`));
    return html(
      "div",
      { class: "at-unit", role: "group", "aria-label": ui.nameOf(index), "data-named-after": index },
      html("strong", { "data-name-of": index }, ui.nameOf(index)),
      html(
        "div",
        { class: "cells" },
        cells,
        tables.map((table) => list(node, table, `${index}.`, index)),
      ),
    );
  }

  function topicFold(topic) {
    const { title, help, columns, tables, network_table: own } = topic;
    const keys = [...columns.map((column) => column.key), ...tables.map((table) => table.field)];
    const holds = (place) => (own ? isWithin(place, own.field) : keys.includes(place.match(/^\d+\.(\w+)/)?.[1]));
    const patterns = columns.filter((column) => column.kind === "pattern");
    const nodes = () => [
      patterns.length > 0 && draft.nodes.length > 1 && forAll(patterns),
      ...draft.nodes.map((node, index) => atNode(topic, node, index)),
    ];
    const content = () => [
      html("p", { class: "hint" }, help),
      own ? list(draft, own, "", -1) : html("div", { class: keys.length + tables.length > 2 ? "" : "brief" }, nodes()),
    ];
    return ui.fold(title, "topic", [html("span", {}, title), " ", inUse(() => users(topic))], holds, content);
  }

  return html("div", { class: "topics" }, words.topics.map(topicFold));
};
