// Makes and names the planner's options, which are keys of the link. See features/planner/options.py.
"use strict";

(() => {
  const { html } = deadlock;
  // For each entry of the menu: its words, the kind of change, its sign, and the usual amount.
  const CHANGES = [
    ["Add beds", "beds", 1, "10, 20, 30"],
    ["Remove beds", "beds", -1, "5"],
    ["More demand", "demand", 1, "15"],
    ["Less demand", "demand", -1, "10"],
    ["Shorter stays", "stays", -1, "10"],
    ["Longer stays", "stays", 1, "10"],
    ["Shorter discharge delays", "delays", -1, "50"],
    ["Discharges at weekends", "weekends"],
    ["No discharges at weekends", "weekdays"],
  ];
  // What was chosen and typed, which outlasts each drawing of the form.
  const kept = { change: "0", amount: CHANGES[0][3], unit: null, into: "" };

  function changesIn(text) {
    try {
      return [...JSON.parse(text)];
    } catch {
      return [];
    }
  }

  // Add each change as a new option or, with `into`, all of them to that one. Returns any problem.
  function add({ slots, most }, changes, into) {
    const values = deadlock.link.values();
    if (into) {
      const [, key] = slots[into - 1];
      deadlock.link.change({ [key]: JSON.stringify([...changesIn(values[key]), ...changes]) });
      return "";
    }
    const free = slots.filter((keys) => !keys.some((key) => values[key]));
    if (free.length < changes.length) return `There is room for ${most} options. Remove one first.`;
    deadlock.link.change(
      Object.fromEntries(changes.map((change, index) => [free[index][1], JSON.stringify([change])])),
    );
    return "";
  }

  function editCopy({ slots, most }) {
    const values = deadlock.link.values();
    const index = slots.findIndex((keys) => !keys.some((key) => values[key]));
    if (index < 0) return `There is room for ${most} options. Remove one first.`;
    deadlock.link.change({ [slots[index][0]]: values.base, edit: String(index + 1) });
    return "";
  }

  // The numbers in a text such as "10, 20 or 30", or null. A comma before one digit is a decimal mark.
  function amountsIn(text, kind, sign) {
    const plain = kind === "beds" ? text : text.replace(/(\d),(\d)(?!\d)/g, "$1.$2");
    const amounts = plain
      .split(/(?:[\s,;%+]|or|and|beds?)+/)
      .filter(Boolean)
      .map(Number);
    const fits = (amount) =>
      amount > 0 && (kind === "beds" ? Number.isInteger(amount) && amount <= 1e5 : amount <= (sign < 0 ? 100 : 1e4));
    return amounts.length && amounts.every(fits) ? amounts : null;
  }

  function field(name, label, control) {
    control.id = `option-${name}`;
    return html("div", { class: `field ${name}` }, html("label", { for: control.id }, label), control);
  }

  function menu(options, value) {
    const list = html(
      "select",
      {},
      options.map(([key, words]) => html("option", { value: key }, words)),
    );
    list.value = options.some(([key]) => String(key) === value) ? value : options[0]?.[0];
    return list;
  }

  function draw(element, spec) {
    const [, kind, sign] = CHANGES[kept.change];
    const offered = CHANGES.map(([words], index) => [index, words]).filter(
      ([index]) => spec.delays || CHANGES[index][1] !== "delays",
    );
    const units = spec.units.filter(([, limited]) => limited || kind !== "beds").map(([name]) => [name, name]);
    const controls = {
      change: menu(offered, kept.change),
      amount: html("input", { type: "text", value: kept.amount, autocomplete: "off" }),
      unit: kind === "beds" ? menu(units, kept.unit ?? spec.unit) : menu([["", "Every unit"], ...units], kept.unit),
      into: menu(
        [["", "As a new option"], ...spec.options.map(([key, name]) => [key, `On top of ${name}`])],
        kept.into,
      ),
    };
    for (const [name, control] of Object.entries(controls)) control.oninput = () => (kept[name] = control.value);
    controls.change.onchange = () => {
      Object.assign(kept, { amount: CHANGES[kept.change][3] ?? "", unit: null });
      draw(element, spec);
    };
    const problem = html("p", { class: "field-error", role: "alert" });
    const tell = (words) => (problem.textContent = words);

    function onsubmit(event) {
      event.preventDefault();
      const amounts = sign ? amountsIn(controls.amount.value, kind, sign) : [0];
      const wanted = kind === "beds" ? "a whole number of beds" : `a percentage${sign < 0 ? " of at most 100" : ""}`;
      if (!amounts) return tell(`Enter ${wanted} above 0, or several with commas between them.`);
      if (controls.into.value && amounts.length > 1) return tell("Enter one number to add to an option.");
      const changes = amounts.map((amount) => [kind, controls.unit.value, (sign ?? 0) * amount]);
      tell(add(spec, changes, Number(controls.into.value)));
    }

    const button = (words, act) =>
      html("button", { type: "button", class: "button", onclick: () => tell(act()) }, words);
    const ready = spec.ready.map(([words, change]) => button(words, () => add(spec, [change])));
    const focused = element.contains(document.activeElement) && document.activeElement;
    const place = [...element.querySelectorAll("button, input, select")].indexOf(focused);
    element.replaceChildren(
      html(
        "form",
        { class: "row", onsubmit },
        field("change", "Change", controls.change),
        sign && field("amount", kind === "beds" ? "How many" : "By, %", controls.amount),
        field("unit", "At", controls.unit),
        spec.options.length > 0 && field("into", "Compare it", controls.into),
        html("button", { type: "submit", class: "button primary" }, "Add"),
      ),
      html(
        "div",
        { class: "row", role: "group", "aria-label": "Ready options" },
        html("span", { class: "hint" }, "Or in one click"),
        ready,
        button("Edit a copy…", () => editCopy(spec)),
      ),
      problem,
    );
    const again =
      focused &&
      (focused.id ? document.getElementById(focused.id) : element.querySelectorAll("button, input, select")[place]);
    if (again) again.focus({ preventScroll: true });
  }

  deadlock.widgets.optionMaker = draw;

  deadlock.widgets.optionName = (element, { key, name, number, most }) => {
    const box = element.firstChild ?? element.appendChild(html("input", { type: "text", maxlength: most }));
    box.ariaLabel = `Name of option ${number}`;
    box.onchange = () => deadlock.link.change({ [key]: box.value.trim() });
    box.value = name;
  };
})();
