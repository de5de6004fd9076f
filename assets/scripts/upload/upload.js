// Holds a chosen file and the choices about it, and sends both for each preview; see upload/upload.py.
"use strict";

(() => {
  const { html } = deadlock;
  const KINDS = ".json,.csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.gz";
  // The upload in progress: its dialog, files and choices, and the control that had the focus.
  let current = null;
  let serial = 0;

  const base64 = (blob) =>
    new Promise((resolve, reject) => {
      const reader = Object.assign(new FileReader(), { onerror: reject });
      reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
      reader.readAsDataURL(blob);
    });

  function pick(then) {
    const onchange = ({ target }) => target.files.length && then([...target.files]);
    html("input", { type: "file", accept: KINDS, multiple: "", onchange }).click();
  }

  // Ward stays often run past the limit of an upload, and text shrinks to a fifth.
  async function shrunk(file, { limit, unzipped }) {
    if (file.size <= Number(limit) || file.size > Number(unzipped) || !/\.(csv|tsv|txt)$/i.test(file.name)) return file;
    const stream = file.stream().pipeThrough(new CompressionStream("gzip"));
    return new File([await new Response(stream).blob()], file.name);
  }

  async function add(upload, chosen) {
    upload.chosen.push(...(await Promise.all(chosen.map((file) => shrunk(file, upload.dialog.dataset)))));
    // The server refuses what is too large in its own words, so the content need not travel.
    const fits = upload.chosen.reduce((sum, file) => sum + file.size, 0) <= Number(upload.dialog.dataset.limit);
    const read = async (file) => ({ name: file.name, content: fits ? await base64(file).catch(() => "?") : null });
    Object.assign(upload, { files: await Promise.all(upload.chosen.map(read)), choices: {} });
    if (upload === current) send();
  }

  function send() {
    const { dialog, files, choices } = current;
    dialog.ariaBusy = "true";
    serial += 1;
    deadlock.regions.request(dialog.id, { files, choices: structuredClone(choices), serial });
  }

  function start(dialog, chosen) {
    current = { dialog, chosen: [] };
    deadlock.regions.clear(dialog.id);
    dialog.ariaBusy = "true";
    dialog.onclose = () => {
      current = null;
      deadlock.regions.clear(dialog.id);
    };
    dialog.showModal();
    add(current, chosen);
  }

  function choose(kind, key, value) {
    if (!current) return;
    // Another sheet has other cells, and another meaning has other units.
    if (kind === "file" && key === "sheet") current.choices = {};
    if (kind === "columns") delete current.choices.units?.[key];
    current.choices[kind] = { ...current.choices[kind], [key]: value };
    current.focus = `${kind} ${key}`;
    send();
  }

  const options = (pairs, chosen) =>
    pairs.map(([value, words]) => html("option", { value, selected: value === chosen ? "" : null }, words));

  function select(kind, key, attributes, children) {
    const onchange = ({ target }) => choose(kind, key, target.value);
    return html("select", { ...attributes, "data-choice": `${kind} ${key}`, onchange }, children);
  }

  function columnHead(column, meanings) {
    const name = column.heading || `column ${column.place}`;
    const groups = meanings.flatMap(([label, pairs]) =>
      label
        ? pairs.length > 0 && html("optgroup", { label }, options(pairs, column.meaning))
        : options(pairs, column.meaning),
    );
    const marked = (doubtful, words) => ({ class: doubtful ? "doubtful" : null, "aria-label": `${words} of ${name}` });
    return html(
      "td",
      {},
      select("columns", column.key, marked(column.doubtful, "Meaning"), groups),
      column.units.length > 0 &&
        select("units", column.key, marked(column.assumed, "Unit"), options(column.units, column.unit)),
    );
  }

  function bodyRow(row, columns) {
    const box = html("input", {
      type: "checkbox",
      checked: row.why ? null : "",
      "aria-label": `Read ${row.name || `row ${row.place}`}`,
      "data-choice": `rows ${row.key}`,
      onchange: ({ target }) => choose("rows", row.key, target.checked ? "keep" : "skip"),
    });
    const kind = (at) => (row.faults[at] ? "fault" : columns[at].meaning === "ignore" ? "unread" : null);
    return html(
      "tr",
      { class: row.why ? "unread" : null },
      html("th", { scope: "row" }, html("label", {}, box, row.place, row.why && html("small", {}, row.why))),
      row.cells.map((text, at) => html("td", { class: kind(at) }, text)),
    );
  }

  // A reply redraws the controls, so the one that was just used gets its focus back.
  function refocus(element) {
    const controls = [...element.querySelectorAll("[data-choice]")];
    controls.find((control) => control.dataset.choice === current?.focus)?.focus({ preventScroll: true });
  }

  deadlock.widgets.uploadTable = (element, { label, meanings, columns, rows, rest }) => {
    const scrolled = element.firstChild ?? {};
    const { scrollLeft = 0, scrollTop = 0 } = scrolled;
    const headings = columns.map((column) =>
      html("th", { scope: "col" }, html("small", {}, column.place), column.heading),
    );
    const head = html(
      "thead",
      {},
      html(
        "tr",
        {},
        html("td", {}),
        columns.map((column) => columnHead(column, meanings)),
      ),
      html("tr", {}, html("th", { scope: "col" }, "Read"), headings),
    );
    const body = html(
      "tbody",
      {},
      rows.map((row) => bodyRow(row, columns)),
    );
    const frame = html("div", { role: "group", "aria-label": label, tabindex: 0 }, html("table", {}, head, body));
    element.replaceChildren(frame, ...(rest ? [html("p", { class: "hint" }, rest)] : []));
    Object.assign(frame, { scrollLeft, scrollTop });
    refocus(element);
  };

  deadlock.widgets.uploadChoice = (element, spec) => {
    const menu = select(spec.kind, spec.key, {}, options(spec.options, spec.value));
    element.replaceChildren(html("label", {}, html("span", {}, spec.label), menu));
    refocus(element);
  };

  deadlock.widgets.uploadReply = (element, reply) => {
    if (reply.serial !== null && reply.serial !== serial) return;
    const dialog = element.closest("dialog");
    dialog.ariaBusy = null;
    if (!dialog.contains(document.activeElement) || document.activeElement === dialog)
      dialog.querySelector(".upload-body").focus();
  };

  deadlock.actions.uploadChoose = (button) =>
    pick((chosen) => start(document.getElementById(button.dataset.upload), chosen));
  deadlock.actions.uploadAdd = () => pick((chosen) => current && add(current, chosen));
  deadlock.actions.uploadCancel = (button) => button.closest("dialog").close();
  deadlock.actions.uploadAccept = (button) => {
    const dialog = button.closest("dialog");
    // While a choice is on its way, the button still holds the network from before it.
    if (dialog.ariaBusy) return;
    dialog.close();
    deadlock.link.change(JSON.parse(button.dataset.values));
    deadlock.toast("File opened");
  };
})();
