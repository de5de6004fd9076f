// The tables of a network with several classes, as cells of the editor. See features/closed/classes_form.py.
"use strict";

(() => {
  const { html } = deadlock;

  function tableCells(editor) {
    const { words, draft, element } = editor;
    const nameOf = (key, index) => draft[key][index].name?.trim() || `Row ${index + 1}`;
    const problem = (place) => html("span", { class: "problem", id: `${element.id}-${place}`, "data-problem": place });
    const button = (label, onclick, more) =>
      html("button", { type: "button", class: "button quiet", onclick, ...more }, label);

    function rename() {
      for (const option of element.querySelectorAll("[data-row-of]"))
        option.textContent = nameOf(option.dataset.rowOf, Number(option.value));
    }

    function cell(table, index, { key, label, options, refers }) {
      const [row, place] = [draft[table.key][index], `${table.key}.${index}.${key}`];
      const common = {
        "data-place": place,
        "aria-label": `${label}, ${table.noun} ${index + 1}`,
        "aria-describedby": `${element.id}-${place}`,
      };
      const option = (value, text, more) =>
        html("option", { value, selected: String(value) === row[key] ? "" : null, ...more }, text);
      const choices = [
        ...Object.entries(options).map(([value, text]) => option(value, text)),
        ...(draft[refers] ?? []).map((_, at) => option(at, nameOf(refers, at), { "data-row-of": refers })),
      ];
      const oninput = ({ target }) => {
        row[key] = target.value;
        editor.typed();
        if (key === "name") rename();
      };
      const settings = { oninput, onchange: editor.save, ...common };
      const control =
        refers || choices.length
          ? html("select", settings, choices)
          : html("input", {
              value: row[key] ?? "",
              maxlength: words.limits.text,
              autocomplete: "off",
              spellcheck: "false",
              ...settings,
            });
      return html("td", {}, control, problem(place));
    }

    function add({ key, noun, columns }) {
      const row = Object.fromEntries(columns.map((column) => [column.key, column.new]));
      if ("name" in row) row.name = `${noun[0].toUpperCase()}${noun.slice(1)} ${draft[key].length + 1}`;
      editor.redrawAndSave(`${key}.${draft[key].push(row) - 1}.${columns[0].key}`);
    }

    // The rates and routes that name a station or a class go with it.
    function remove(key, index) {
      draft[key].splice(index, 1);
      for (const table of words.tables) {
        for (const column of table.columns.filter(({ refers }) => refers === key)) {
          draft[table.key] = draft[table.key].filter((row) => row[column.key] !== String(index));
          for (const row of draft[table.key])
            if (Number(row[column.key]) > index) row[column.key] = String(row[column.key] - 1);
        }
      }
      editor.redrawAndSave(`${key}.add`);
    }

    function drawTable(table) {
      const { key, title, noun, most, columns } = table;
      const cross = (index) => button("×", () => remove(key, index), { "aria-label": `Remove ${noun} ${index + 1}` });
      const rows = draft[key].map((_, index) =>
        html(
          "tr",
          {},
          columns.map((column) => cell(table, index, column)),
          html("td", {}, cross(index)),
        ),
      );
      const head = html(
        "tr",
        {},
        columns.map(({ label }) => html("th", { scope: "col" }, label)),
        html("td", {}),
      );
      return html(
        "div",
        { class: "unit class-table" },
        html("h3", {}, title),
        html(
          "div",
          { class: "rows" },
          html(
            "table",
            { "aria-label": title, style: `--columns:${columns.length}` },
            html("thead", {}, head),
            html("tbody", {}, rows),
          ),
        ),
        problem(key),
        button(`+ Add a ${noun}`, () => add(table), {
          "data-place": `${key}.add`,
          disabled: rows.length >= most ? "" : null,
        }),
      );
    }

    return [...words.tables.map(drawTable), problem("network")];
  }

  deadlock.classTables = tableCells;
})();
