// The cell of a pattern: a menu of ready choices, over a box for each weekday or a list of steps.
// All of them edit one text, which editor/patterns.py describes and reads.
"use strict";

(() => {
  const { html } = deadlock;
  const DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
  const MOST_UNFOLDED_STEPS = 24;
  const USUAL = { share: "100%", beds: "all", flag: "yes" };
  const LATER = { share: "120%", beds: "-2", flag: "no" };
  const partsOf = (text) => text.split(/[;\n]/).flatMap((part) => part.trim() || []);

  // The text of each weekday's value, if the pattern is weekly and changes only between days.
  function weekdayValues(text) {
    const parts = partsOf(text);
    if (parts.pop() !== "every week") return null;
    const steps = parts.map((part) => part.split("=").map((side) => side.trim()));
    const days = steps.map(([day]) => DAYS.indexOf(day));
    if (days[0] !== 0 || days.some((day, at) => steps[at].length !== 2 || day <= (days[at - 1] ?? -1))) return null;
    return DAYS.map((_, day) => steps[days.findLastIndex((start) => start <= day)][1]);
  }

  const weeklyText = (values) =>
    [...DAYS.flatMap((day, at) => (values[at] === values[at - 1] ? [] : `${day} = ${values[at]}`)), "every week"].join(
      "; ",
    );

  deadlock.patternCell = (editor, ui, column, cells, place) => {
    const text = cells[column.key] ?? "";
    const [label, usual, asSteps] = [ui.labelOf(column), USUAL[column.values], `${place} as steps`];
    const values = editor.unfolded.has(asSteps) ? null : weekdayValues(text);
    const isReady = Object.hasOwn(column.options, text) && !editor.unfolded.has(asSteps);

    function choose(choice) {
      const now = cells[column.key];
      editor.unfolded[choice === "steps" ? "add" : "delete"](asSteps);
      if (choice === "days") cells[column.key] = weeklyText(weekdayValues(now ?? "") ?? DAYS.map(() => usual));
      else if (choice === "steps")
        cells[column.key] = now || `0 = ${usual}; 30 days = ${LATER[column.values]}; 60 days = ${usual}`;
      else cells[column.key] = choice;
    }
    const options = [...Object.entries(column.options), ["days", "Day by day…"], ["steps", "Steps of your own…"]];
    const menu = ui.menu(place, isReady ? text : values ? "days" : "steps", options, choose);

    function store(typed, mode) {
      cells[column.key] = typed;
      menu.value = mode;
    }

    function weekday(day, at) {
      const set = (value) => {
        values[at] = value;
        store(weeklyText(values), "days");
      };
      const named = { "aria-label": `${label}, ${day}`, "aria-describedby": ui.at(place)["aria-describedby"] };
      const tick = () =>
        html("input", {
          type: "checkbox",
          checked: values[at] === "yes" ? "" : null,
          onchange: ({ target }) => editor.typed(set(target.checked ? "yes" : "no")),
          ...named,
        });
      const control = column.values === "flag" ? tick() : ui.box(`${place}.${day}`, values[at], set, named);
      return html("label", {}, html("span", {}, day), control);
    }

    function steps() {
      const lines = partsOf(text);
      const more = { "aria-label": `${label}, steps`, maxlength: null, rows: Math.min(lines.length + 1, 8) };
      const described = { "aria-describedby": ui.at(place)["aria-describedby"] };
      const typed = (value) => store(value, "steps");
      const help =
        "One step a line, at a time such as “Sat 08:00” or “30 days”. " +
        "End with “every week” to repeat them; otherwise the last holds for good.";
      return [
        ui.box(`${place}.steps`, lines.join("\n"), typed, { ...more, ...described }, "textarea"),
        html("span", { class: "note" }, help),
      ];
    }

    function detail() {
      if (values) return [html("div", { class: "weekdays" }, DAYS.map(weekday))];
      const count = text.split("=").length - 1;
      if (isReady || count <= MOST_UNFOLDED_STEPS) return isReady ? [] : steps();
      return [ui.fold(`${place} steps`, "more", `Its ${count} steps`, (at) => at === place, steps)];
    }

    return ui.labelled("pattern", label, menu, ...detail(), ui.problem(place), ui.note(place));
  };
})();
