// Carries the edits of one draft into a copy of it, except where the copy has changes of its own.
"use strict";

(() => {
  const asNumber = (text) => (text.trim() ? Number(text.replace(",", ".")) : NaN);
  const same = (one, other) =>
    typeof one === "string" && typeof other === "string"
      ? one.trim() === other.trim() || asNumber(one) === asNumber(other)
      : JSON.stringify(one) === JSON.stringify(other);
  const merged = (was, now, own) => (same(was, own) && !same(was, now) ? now : own);

  function carryCells(was, now, own) {
    for (const key of Object.keys(now.cells)) own.cells[key] = merged(was.cells[key], now.cells[key], own.cells[key]);
    own.kept = merged(was.kept, now.kept, own.kept);
  }

  // Routes by the node that they lead to, since indices shift as nodes come and go.
  const routesOf = (node, targets) => new Map((node.routes ?? []).map(([to, share]) => [targets[to], share]));

  // Notes how `draft` is now. The function returned gives `copy` with every edit made to `draft` since.
  // This is a three-way merge against a fixed base. Otherwise a half-typed value that happens to equal
  // the copy's own would make that cell look unchanged, and the next keystroke would overwrite it.
  deadlock.follower = (draft) => {
    const [before, originals] = [structuredClone(draft), [...draft.nodes]];
    return (copy) => {
      const result = structuredClone(copy);
      const routes = new Map(result.nodes.map((node) => [node, routesOf(node, result.nodes)]));
      const unmatched = new Set(result.nodes);
      const twinOf = ({ cells }) =>
        [...unmatched].find((node) => node.cells.name?.trim() === cells.name?.trim() && unmatched.delete(node));
      const oldTwins = before.nodes.map(twinOf);
      const twins = draft.nodes.map((node) =>
        originals.includes(node) ? oldTwins[originals.indexOf(node)] : (twinOf(node) ?? structuredClone(node)),
      );

      carryCells(before, draft, result);
      draft.nodes.forEach((node, index) => {
        const [was, twin] = [before.nodes[originals.indexOf(node)], twins[index]];
        if (!twin) return;
        if (was) carryCells(was, node, twin);
        if (!routes.has(twin)) routes.set(twin, new Map());
        const [old, now, own] = [routesOf(was ?? {}, oldTwins), routesOf(node, twins), routes.get(twin)];
        for (const target of [...old.keys(), ...now.keys()])
          own.set(target, merged(old.get(target), now.get(target), own.get(target)));
      });

      result.nodes = [...routes.keys()].filter((node) => twins.includes(node) || !oldTwins.includes(node));
      const places = new Map(result.nodes.map((node, index) => [node, index]));
      for (const node of result.nodes) {
        node.routes = [...routes.get(node)]
          .filter(([to, share]) => places.has(to) && share !== undefined)
          .map(([to, share]) => [places.get(to), share]);
      }
      return result;
    };
  };
})();
