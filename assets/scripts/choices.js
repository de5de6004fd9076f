// The control for a key with a fixed list of options: radio buttons or a drop-down list.
// `choice_control` in framework/controls.py sends its description.
"use strict";

(() => {
  const { html } = deadlock;
  let lastChosen = null;

  function menu(id, label, options, described) {
    const items = options.map(([value, words]) => html("option", { value }, words));
    return [html("label", { for: id }, label), html("select", { id, ...described }, items)];
  }

  function radios(id, label, options, described, look) {
    const items = options.map(([value, words]) =>
      html("label", {}, html("input", { type: "radio", name: id, value }), words),
    );
    const group = html("div", { class: look, role: "radiogroup", "aria-label": label, ...described }, items);
    return [look === "segments" && html("div", { class: "field-label" }, label), group];
  }

  deadlock.widgets.choice = (element, { key, label, help, options, value, look }) => {
    const id = `field-${key}`;
    const described = { "aria-describedby": help ? `${id}-help` : null };
    const parts = (look === "menu" ? menu : radios)(id, label, options, described, look);
    element.replaceChildren();
    deadlock.fill(element, {}, [parts, help && html("div", { id: `${id}-help`, class: "field-help" }, help)]);

    function show(chosen) {
      for (const list of element.querySelectorAll("select")) list.value = chosen;
      for (const radio of element.querySelectorAll("input")) radio.checked = radio.value === chosen;
    }

    element.onchange = ({ target }) => {
      lastChosen = key;
      deadlock.link.change({ [key]: target.value }, { shown: true });
    };
    deadlock.fields.register(element, show);
    show(value);
    // A choice may rebuild the page. The new control takes over the keyboard focus from the old.
    if (key === lastChosen && document.activeElement === document.body) {
      element.querySelector("select, input:checked")?.focus({ preventScroll: true });
    }
  };

  for (const type of ["focusin", "pointerdown"]) {
    document.addEventListener(type, ({ target }) => {
      if (target.closest?.(".field")?.dataset.key !== lastChosen) lastChosen = null;
    });
  }
})();
