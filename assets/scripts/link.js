// Keeps the address, the controls and the regions in step. The server parses; see framework/page.py.
"use strict";

(() => {
  const MERGE_MS = 500;
  const PACKED = "z1.";

  let page = null;
  let form = { values: {}, live: {}, carried: [] };
  let lastEdit = { at: 0, keys: "" };
  let focusOn = null;

  function readAddress() {
    const pairs = [location.search, location.hash].flatMap((part) => [...new URLSearchParams(part.slice(1))]);
    return Object.fromEntries(pairs);
  }

  // With a packed document everything goes in the fragment, which never reaches an access log.
  function address(values, path = location.pathname) {
    const text = new URLSearchParams(values).toString().replaceAll("%2C", ",").replaceAll("%3A", ":");
    return text ? path + (text.includes(PACKED) ? "#" : "?") + text : path;
  }

  const withoutEmpty = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value));
  const changedKeys = (values) =>
    Object.keys({ ...form.values, ...values }).filter((key) => values[key] !== form.values[key]);
  const fieldOf = (key) => document.querySelector(`.field[data-key="${CSS.escape(key)}"]`);

  function addToHistory(values) {
    const keys = changedKeys(values).join();
    const merges = keys === lastEdit.keys && performance.now() - lastEdit.at < MERGE_MS;
    lastEdit = { at: performance.now(), keys };
    try {
      history[merges ? "replaceState" : "pushState"](null, "", address(values));
    } catch {
      // Safari limits how often the address may change. The next edit catches up.
    }
  }

  function rebuild(values, fresh = false) {
    const body = document.getElementById("body");
    body.style.minHeight = `${body.offsetHeight}px`;
    setTimeout(() => (body.style.minHeight = ""), 2000);
    const buttons = [...body.querySelectorAll("[data-open], [data-set]")];
    focusOn = buttons.indexOf(document.activeElement);
    form = { ...form, values, live: {} };
    deadlock.regions.request("body", { page, fresh });
  }

  // Show these values: by moving controls if that is enough, or else by building the page again.
  function show(values, { shown, fresh }) {
    const keys = changedKeys(values);
    const fitsItsControl = (key) => {
      const rule = Object.hasOwn(form.live, key) && form.live[key];
      if (!rule || !fieldOf(key)) return Boolean(rule) && !rule.demand;
      if (rule.options) return rule.options.includes(values[key] ?? "");
      if (!rule.demand) return true;
      return values[key] && !deadlock.fields.problemWith(key, values[key], values);
    };
    if (!keys.every(fitsItsControl)) return rebuild(values, fresh);
    form.values = values;
    deadlock.navigation.shown(values);
    deadlock.regions.linkChanged();
    if (!shown) keys.forEach(updateControl);
    document.getElementById("problems").hidden = true;
  }

  function updateControl(key) {
    deadlock.fields.show(fieldOf(key), form.values[key] ?? "");
  }

  // Change some values of the link. With `shown`, the controls already show them.
  function change(changes, { shown } = {}) {
    const values = withoutEmpty({ ...form.values, ...changes });
    if (!changedKeys(values).length) return;
    addToHistory(values);
    show(values, { shown });
  }

  const carried = () => withoutEmpty(Object.fromEntries(form.carried.map((key) => [key, form.values[key]])));

  deadlock.widgets.page = (_, path) => {
    // Styles tell the page by this. A :has() on the root would restyle everything at each change.
    page = document.documentElement.dataset.page = path;
    deadlock.draw(document.getElementById("body"), { type: "P", props: { className: "hint", children: "Loading…" } });
    rebuild(readAddress(), true);
  };

  deadlock.widgets.form = (_, built) => {
    form = built;
    deadlock.navigation.shown(built.values);
    document.getElementById("problems").hidden = false;
    // A control of the old page may be reused, and must not keep what was typed into it.
    for (const field of document.querySelectorAll(".field[data-widget]")) updateControl(field.dataset.key);
    // A link with a problem stays as it came, so that nothing in it is lost.
    if (built.valid) history.replaceState(null, "", address(built.values));
    document.querySelectorAll("#body [data-open], #body [data-set]")[focusOn]?.focus({ preventScroll: true });
  };

  deadlock.link = {
    address,
    carried,
    change,
    values: () => form.values,
    rules: () => form.live,
    reload: () => rebuild(readAddress()),
    open(values) {
      addToHistory(withoutEmpty(values));
      rebuild(withoutEmpty(values));
    },
  };

  // Capturing keeps the event from Dash's router, which would load the page anew.
  window.addEventListener(
    "popstate",
    (event) => {
      if (!page) return;
      event.stopImmediatePropagation();
      lastEdit = { at: 0, keys: "" };
      show(readAddress(), { fresh: true });
    },
    true,
  );

  document.addEventListener("click", (event) => {
    const { set, open, recall } = event.target.closest("[data-set], [data-open]")?.dataset ?? {};
    if (set) change(JSON.parse(set));
    if (open) deadlock.link.open({ ...JSON.parse(open), ...deadlock.navigation.recalled(recall) });
  });

  deadlock.actions.copyLink = () => deadlock.copy(location.href, "Link copied");
  deadlock.actions.pin = () =>
    change({
      pin: Object.entries(carried())
        .map((pair) => pair.join(":"))
        .join(),
    });
  deadlock.actions.newSeed = () => change({ seed: String(1 + Math.floor(Math.random() * 99999)) });
})();
