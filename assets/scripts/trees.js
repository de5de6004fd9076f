// Draws the trees of html components that the server sends; see framework/regions.py.
//
// Elements are reused, and only what the server changed in them is touched. So the focus, an open
// <details>, a scroll position and whatever a widget has drawn all outlast a new tree.
"use strict";

(() => {
  const ATTRIBUTES = { className: "class", htmlFor: "for" };
  // By element, what the server last gave it: its props, and its child nodes with their identities.
  const [givenProps, givenChildren] = [new WeakMap(), new WeakMap()];

  const isText = (tree) => typeof tree !== "object";
  const shows = (tree) => tree !== null && tree !== undefined && typeof tree !== "boolean" && tree !== "";

  // A node is reused only for a tree with the same identity.
  const identity = ({ type, props }) =>
    type ? [type, props.id, props.key, props["data-key"], props.className?.split(" ", 1)].join() : "";

  function setStyle({ style }, before = {}, after = {}) {
    for (const name of Object.keys({ ...before, ...after })) {
      const property = name.startsWith("--") ? name : name.replace(/[A-Z]/g, "-$&").toLowerCase();
      if (before[name] !== after[name]) style.setProperty(property, after[name] ?? "");
    }
  }

  function setProps(element, props) {
    const before = givenProps.get(element) ?? {};
    for (const name of Object.keys({ ...before, ...props })) {
      const value = props[name];
      if (name === "children" || name === "key" || value === before[name]) continue;
      if (name === "style") setStyle(element, before.style, value);
      else if (value === undefined || value === false) element.removeAttribute(ATTRIBUTES[name] ?? name);
      else element.setAttribute(ATTRIBUTES[name] ?? name, value === true ? "" : value);
    }
    givenProps.set(element, props);
  }

  function update(node, tree) {
    if (!isText(tree)) {
      setProps(node, tree.props);
      draw(node, tree.props.children);
    } else if (node.data !== String(tree)) node.data = tree;
  }

  const create = (tree) => (isText(tree) ? document.createTextNode("") : document.createElement(tree.type));

  // Make these the children of an element. Text becomes text nodes, never markup.
  function draw(element, children) {
    const trees = [children].flat(Infinity).filter(shows);
    const spare = givenChildren.get(element) ?? new Map();
    if (!trees.length && !spare.size) return;
    const given = new Map();
    const nodes = trees.map((tree) => {
      const key = identity(tree);
      const node = spare.get(key)?.shift() ?? create(tree);
      if (!given.get(key)?.push(node)) given.set(key, [node]);
      update(node, tree);
      return node;
    });
    for (const node of [...spare.values()].flat()) node.remove();
    let next = element.firstChild;
    for (const node of nodes) {
      if (node === next) next = next.nextSibling;
      else element.insertBefore(node, next);
    }
    givenChildren.set(element, given);
  }

  deadlock.draw = draw;
})();
