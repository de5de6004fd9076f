// Carries the edits of one draft into a copy of it, except where the copy has changes of its own.
"use strict";

(() => {
  const asNumber = (text) => (text.trim() ? Number(text.replace(",", ".")) : NaN);
  const same = (one, other) =>
    typeof one === "string" && typeof other === "string"
      ? one.trim() === other.trim() || asNumber(one) === asNumber(other)
      : JSON.stringify(one) === JSON.stringify(other);
  const merged = (was, now, own) => (same(was, own) && !same(was, now) ? now : own);

  // A draft as a tree that can be merged. Routes and nodes become lists like any other. Indices shift as nodes
  // come and go, so `to` holds the node itself. A row's `source` is the draft's object that it was made from.
  function treeOf(draft) {
    const nodes = draft.nodes.map(() => ({}));
    const branch = (row, made = {}) => {
      const lists = Object.entries(row.lists ?? {}).map(([field, rows]) => [field, rows.map((inner) => branch(inner))]);
      const routes = (row.routes ?? []).map(([to, share]) => branch({ to, cells: { share } }));
      const { cells, kept, rate } = structuredClone({ cells: row.cells ?? {}, kept: row.kept, rate: row.rate });
      const to = nodes[row.to];
      return Object.assign(made, { source: row, cells, kept, rate, to, routes, lists: Object.fromEntries(lists) });
    };
    return { ...branch(draft), nodes: draft.nodes.map((node, index) => branch(node, nodes[index])) };
  }

  // A row that is about a node is known by that node, and any other by its source.
  const identity = (row) => (row.to ?? row).source;

  function draftOf(tree) {
    const indices = new Map(tree.nodes.map((node, index) => [node.source, index]));
    const present = (rows) => rows.filter((row) => !row.to || indices.has(identity(row)));
    const plain = (row) => {
      const lists = Object.entries(row.lists).map(([field, rows]) => [field, present(rows).map(plain)]);
      const routes = present(row.routes).map((route) => [indices.get(identity(route)), route.cells.share]);
      return {
        ...{ cells: row.cells, kept: row.kept, rate: row.rate, to: row.to && indices.get(identity(row)) },
        ...(routes.length && { routes }),
        ...(lists.length && { lists: Object.fromEntries(lists) }),
      };
    };
    return { ...plain(tree), nodes: tree.nodes.map(plain) };
  }

  // Give each of the copy's rows the source of the row of the same name, as it was or else as it is now.
  function matchByName(was, now, own) {
    const unmatched = new Set(own.filter((row) => !row.to));
    const added = now.filter((row) => !was.some((old) => old.source === row.source));
    for (const { cells, source } of [...was, ...added]) {
      const twin = [...unmatched].find((row) => row.cells.name?.trim() === cells.name?.trim());
      if (unmatched.delete(twin)) twin.source = source;
    }
  }

  function mergeRows(was, now, own) {
    const [old, current, mine] = [was, now, own].map((rows) => new Map(rows.map((row) => [identity(row), row])));
    for (const [key, row] of current) if (old.has(key) && mine.has(key)) mergeRow(old.get(key), row, mine.get(key));
    // A route or a delay that the copy has changed outlives the original.
    const changed = (row) => row.to && !same(row.cells, old.get(identity(row)).cells);
    const stays = (row) => current.has(identity(row)) || !old.has(identity(row)) || changed(row);
    const rows = [...own.filter(stays), ...now.filter((row) => !old.has(identity(row)) && !mine.has(identity(row)))];
    const inOldOrder = own.length === was.length && own.every((row, at) => identity(row) === identity(was[at]));
    const position = (row) => [...current.keys()].indexOf(identity(row));
    return inOldOrder ? rows.sort((one, other) => position(one) - position(other)) : rows;
  }

  function mergeRow(was, now, own) {
    for (const key of Object.keys({ ...was.cells, ...now.cells })) {
      const [old, current, mine] = [was, now, own].map((row) => row.cells[key] ?? "");
      if (merged(old, current, mine) !== mine) own.cells[key] = current;
    }
    own.kept = merged(was.kept, now.kept, own.kept);
    own.rate = merged(was.rate, now.rate, own.rate);
    own.routes = mergeRows(was.routes, now.routes, own.routes);
    for (const field of Object.keys({ ...was.lists, ...now.lists })) {
      const lists = [was, now, own].map((row) => row.lists[field] ?? []);
      const exists = merged(...[was, now, own].map((row) => field in row.lists));
      matchByName(...lists);
      own.lists[field] = mergeRows(...lists);
      if (!exists && !own.lists[field].length) delete own.lists[field];
    }
  }

  // Notes how `draft` is now. The function returned gives `copy` with every edit made to `draft` since.
  // This is a three-way merge against a fixed base. Otherwise a half-typed value that happens to equal
  // the copy's own would make that cell look unchanged, and the next keystroke would overwrite it.
  deadlock.follower = (draft) => {
    const was = treeOf(draft);
    return (copy) => {
      const [now, own] = [treeOf(draft), treeOf(copy)];
      matchByName(was.nodes, now.nodes, own.nodes);
      own.nodes = mergeRows(was.nodes, now.nodes, own.nodes);
      mergeRow(was, now, own);
      return draftOf(own);
    };
  };
})();
