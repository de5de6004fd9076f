// Asks the server for the regions of the page, and draws its answers; see framework/regions.py.
//
// An element with data-follows="link" is asked for at every change of the link, and one that names
// another region once that one is painted. Regions that are due together share a request.
"use strict";

(() => {
  const ROUTE = document.querySelector("meta[name=regions-route]").content;
  const [POLL_MS, REFINE_MS, FOLLOWER_REFINE_MS, STALE_MS] = [150, 700, 2500, 350];
  const random = () => crypto.getRandomValues(new Uint32Array(2)).join("");
  const tab = `${visitor()}:${random()}`;
  const regions = new Map();
  const due = new Set();
  let dimming = null;

  function visitor() {
    try {
      localStorage.deadlockVisitor ??= random();
      return localStorage.deadlockVisitor;
    } catch {
      return random();
    }
  }

  const following = (name) =>
    [...regions.values()].filter(({ follows, element }) => follows === name && element.isConnected);
  const withFollowers = (region) => [region, ...following(region.name).flatMap(withFollowers)];

  // A hidden tab never paints, hence the timeout.
  const painted = () =>
    new Promise((resolve) => {
      requestAnimationFrame(() => setTimeout(resolve));
      setTimeout(resolve, 100);
    });

  class Region {
    // The order that awaits its answer, and whether to ask `again` once that has come.
    order = null;
    again = false;
    // The server's name for what is drawn, and the values of the link that it last answered.
    shows = undefined;
    values = null;
    state = "new";

    constructor(element, request) {
      const { id: name, dataset } = element;
      Object.assign(this, { element, name, request, follows: dataset.follows });
      this.job = document.getElementById(`${name}-job`);
      regions.get(name)?.drop();
      regions.set(name, this);
    }

    // Stop polling, and ignore the answer that is on its way.
    drop() {
      clearTimeout(this.timer);
      due.delete(this);
      Object.assign(this, { order: null, again: false });
    }

    expect() {
      clearTimeout(this.timer);
      this.element.toggleAttribute("data-loading", true);
    }

    rest() {
      this.element.removeAttribute("data-loading");
      this.element.classList.remove("stale");
    }

    // While a slider is dragged, each request waits for the answer to the one before it.
    ask({ poll = false, cancel } = {}) {
      if (!this.element.isConnected) return;
      this.expect();
      this.again = Boolean(this.order) && !this.order.poll && !cancel;
      if (this.again) return;
      this.order = { poll, cancel, at: performance.now() };
      due.add(this);
      (poll ? setTimeout : queueMicrotask)(sendDue);
    }

    showState(status) {
      this.state = status.state;
      const act = () => this.ask({ cancel: this.state === "working" });
      if (this.job) deadlock.jobs.show(this.job, status, act);
      else if (this.state === "stopped") deadlock.jobs.showServerError(status.words);
    }

    receive(answer, values) {
      const { order, again, state: before } = this;
      this.drop();
      const outdated = this.follows && values !== deadlock.link.values();
      // A follower that is out of date waits for its leader. Others show each step of a drag.
      if (outdated && this.follows !== "link") return again && this.ask();
      this.values = values;
      if ("children" in answer) {
        this.shows = answer.shows;
        deadlock.draw(this.element, answer.children);
        start(this.element);
      }
      this.showState(answer);
      if (again || outdated) return this.ask();
      this.rest();
      this.pollLater(order, answer);
      // While a result is refined its followers poll for themselves, until there is a better one.
      const same = order.poll && before === "refining" && this.state === "refining" && !("children" in answer);
      if (["working", "stopped"].includes(this.state)) this.holdFollowers();
      else if (!same) this.askFollowers();
    }

    // A busy server asks for a longer `pause`, in seconds.
    pollLater({ at }, { pause = 0 }) {
      // A leader that is being refined asks its followers again whenever it has a better result.
      const led = regions.get(this.follows)?.state === "refining" && !following(this.name).length;
      const refining = led ? FOLLOWER_REFINE_MS : REFINE_MS;
      const delay = { working: Math.max(at + POLL_MS - performance.now(), 1000 * pause), refining }[this.state];
      if (delay !== undefined) this.timer = setTimeout(() => this.ask({ poll: true }), delay);
    }

    async askFollowers() {
      const followers = following(this.name);
      if (!followers.length) return;
      for (const follower of followers) follower.expect();
      await painted();
      if (this.values !== deadlock.link.values()) return;
      for (const follower of followers) if (regions.get(follower.name) === follower) follower.ask();
    }

    holdFollowers() {
      const followers = withFollowers(this).slice(1);
      const atWork = followers.filter(({ state, order }) => order || ["working", "refining"].includes(state));
      for (const follower of followers) {
        follower.drop();
        follower.rest();
        follower.showState({ state: "held" });
      }
      if (atWork.length) post({}, Object.fromEntries(atWork.map(({ name }) => [name, { cancel: true }])));
    }
  }

  // The server's answers, or nothing once the visitor has been told of a failure.
  async function post(view, orders) {
    const [headers, body] = [{ "Content-Type": "application/json" }, JSON.stringify({ tab, view, regions: orders })];
    try {
      const response = await fetch(ROUTE, { method: "POST", headers, body });
      if (response.ok) return await response.json();
      deadlock.jobs.showFailure(response.status);
    } catch {
      deadlock.jobs.showFailure();
    }
  }

  async function send(batch) {
    const [values, orders] = [deadlock.link.values(), batch.map((region) => region.order)];
    const entry = ({ name, shows, request, order }) => [name, { shows, request, cancel: order.cancel || undefined }];
    const answers = await post(values, Object.fromEntries(batch.map(entry)));
    batch.forEach((region, index) => {
      if (region.order !== orders[index]) return;
      if (answers) return region.receive(answers[region.name], values);
      for (const each of withFollowers(region)) {
        each.drop();
        each.rest();
      }
    });
  }

  // Panels may wait for their jobs, so what the visitor is typing or has asked for travels apart.
  function sendDue() {
    const batches = new Map();
    for (const region of due) {
      const kind = region.follows ? [region.follows, Boolean(region.job)].join() : region.name;
      batches.set(kind, [...(batches.get(kind) ?? []), region]);
    }
    due.clear();
    batches.forEach(send);
  }

  // Take charge of the regions in an element that has just been drawn.
  function start(parent) {
    for (const element of parent.querySelectorAll("[data-follows], [data-request]")) {
      const { follows, request } = element.dataset;
      const region = new Region(element, request && JSON.parse(request));
      region.showState({ state: "new" });
      region.expect();
      if (!follows || follows === "link") region.ask();
    }
  }

  function dimStale() {
    dimming = null;
    for (const { element, values } of following("link").flatMap(withFollowers))
      element.classList.toggle("stale", "loading" in element.dataset && values !== deadlock.link.values());
  }

  deadlock.regions = {
    linkChanged() {
      for (const leader of following("link")) {
        for (const region of withFollowers(leader)) region.expect();
        leader.ask();
      }
      clearTimeout(dimming);
      dimming = setTimeout(dimStale, STALE_MS);
    },

    // Fill the element with this id with the server's reply. An earlier request's reply is ignored.
    request: (name, request) => new Region(document.getElementById(name), request).ask(),

    clear(name) {
      const region = new Region(document.getElementById(name));
      region.rest();
      deadlock.draw(region.element, null);
    },
  };

  deadlock.actions.request = ({ dataset }) => deadlock.regions.request(dataset.region);
})();
