// Keeps the network editor and its key of the link in step. The server parses; see editor/editor.py.
"use strict";

(() => {
  const PAUSE_MS = 300;
  const editors = new WeakMap();

  const bytes = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  const base64 = (blob) =>
    new Promise((resolve, reject) => {
      const reader = Object.assign(new FileReader(), { onerror: reject });
      reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
      reader.readAsDataURL(blob);
    });

  // The format of framework/packing.py.
  async function pack(draft) {
    const stream = new Blob([JSON.stringify(draft)]).stream().pipeThrough(new CompressionStream("deflate"));
    const text = await base64(await new Response(stream).blob());
    return `z1.${text.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
  }

  async function unpack(packed) {
    const text = atob(packed.slice("z1.".length).replaceAll("-", "+").replaceAll("_", "/"));
    return new Response(new Blob([bytes(text)]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
  }

  class Editor {
    // The packed text of the draft that is shown, the count of edits made, and the count saved in the link.
    packed = null;
    edits = 0;
    saved = 0;
    // The folds that are open, and the patterns that are shown as a list of steps, by place.
    unfolded = new Set();
    // By the key of each follower: its draft before the edits made here, and what was last saved in it.
    copies = new Map();

    constructor(element, words) {
      Object.assign(this, { element, words });
    }

    typed() {
      this.edits += 1;
      for (const summary of this.element.querySelectorAll(".in-use")) summary.refresh();
      clearTimeout(this.timer);
      this.timer = setTimeout(this.save, PAUSE_MS);
    }

    redrawAndSave(place) {
      this.edits += 1;
      this.draw(place);
      this.save();
    }

    save = async () => {
      const { edits } = this;
      if (edits === this.saved) return;
      const followers = (this.words.followers ?? []).map((key) => this.updatedFollower(key));
      const [packed, ...updated] = await Promise.all([pack(this.draft), ...followers]);
      if (edits !== this.edits || edits === this.saved) return;
      Object.assign(this, { packed, saved: edits });
      const copies = updated.filter(Boolean);
      this.restartFollowing(copies);
      const values = Object.fromEntries(copies.map((copy) => [copy.key, copy.packed]));
      deadlock.link.change({ [this.words.key]: packed, ...values });
      if (this.verdict.packed === packed) this.markProblems();
    };

    // A follower is another editor, such as the planner's what-if, that receives this one's edits.
    // Returns its draft with the edits made here since it was last edited itself, or null if it has none.
    async updatedFollower(key) {
      const [packed, copy] = [deadlock.link.values()[key], this.copies.get(key)];
      if (!packed) return null;
      const { follow, start } =
        copy?.packed === packed ? copy : { follow: this.next, start: await unpack(packed).catch(() => null) };
      const draft = start && follow(start);
      return draft?.nodes.length && draft.nodes.length <= this.words.limits.nodes
        ? { key, follow, start, packed: await pack(draft) }
        : null;
    }

    restartFollowing(copies) {
      this.copies = new Map(copies.map((copy) => [copy.key, copy]));
      if (this.words.followers?.length) this.next = deadlock.follower(this.draft);
    }

    draw(place) {
      const cells = this.words.tables ? deadlock.classTables : deadlock.editorCells;
      this.element.replaceChildren(...cells(this));
      const focused = this.element.querySelector(`[data-place="${place}"]`);
      focused?.focus();
      focused?.select?.();
    }

    // Show the server's verdict on a draft. The cells are redrawn only if the draft came from
    // elsewhere, such as Back or a file, so that typing is never disturbed.
    receiveVerdict(verdict) {
      const current = deadlock.link.values()[this.words.key] ?? "";
      if (this.edits !== this.saved || verdict.packed !== current) return;
      this.verdict = verdict;
      if (verdict.packed !== this.packed) {
        Object.assign(this, { packed: verdict.packed, draft: verdict.draft });
        this.restartFollowing([]);
        this.draw(this.element.contains(document.activeElement) && document.activeElement.dataset.place);
      }
      this.markProblems();
    }

    // Open every fold that hides a mistake, and write the verdict at the cells.
    markProblems() {
      const places = Object.keys(this.verdict.problems);
      const hidesOne = (fold) => !fold.open && places.some((place) => fold.holds?.(place));
      const next = () => [...this.element.querySelectorAll("details")].find(hidesOne);
      for (let fold = next(); fold; fold = next()) fold.unfold();
      this.writeVerdict();
      const outer = this.element.closest("details");
      // A mistake that is being typed in another editor may only have been carried into this one.
      if (outer && places.length && !document.activeElement?.closest(".editor")) outer.open = true;
    }

    writeVerdict() {
      const { problems, notes = {} } = this.verdict;
      const all = (selector) => this.element.querySelectorAll(selector);
      const write = (element, text = "") => {
        if (element.textContent !== text) element.textContent = text;
      };
      for (const message of all("[data-problem]")) write(message, problems[message.dataset.problem]);
      for (const note of all("[data-note]")) write(note, notes[note.dataset.note]);
      for (const control of all("input, select, textarea"))
        control.ariaInvalid = control.dataset.place in problems ? "true" : null;
    }

    // The server has rewritten the draft in another unit of time.
    receiveTimeUnit(change) {
      const { key } = this.words;
      if (this.edits !== this.saved || change.packed !== (deadlock.link.values()[key] ?? ""))
        return this.request({ what: "time unit", unit: change.unit });
      this.timeUnitChange = change;
      deadlock.link.change(change.values);
    }

    async request(what) {
      await this.save();
      deadlock.regions.request(`${this.element.id}-reply`, what);
    }
  }

  const editorOf = (button) => editors.get(button.closest(".editing").querySelector(".editor"));

  deadlock.widgets.editor = (element, words) => editors.set(element, new Editor(element, words));
  deadlock.widgets.editorVerdict = (_, verdict) =>
    editors.get(document.getElementById(verdict.editor))?.receiveVerdict(verdict);
  deadlock.widgets.changedTimeUnit = (_, change) =>
    editors.get(document.getElementById(change.editor))?.receiveTimeUnit(change);
  deadlock.widgets.savedFile = (_, { name, content }) => deadlock.save(name, new Blob([bytes(atob(content))]));

  deadlock.actions.editorFile = (button) =>
    editorOf(button).request({ what: button.dataset.what, kind: button.dataset.kind });
  deadlock.actions.editorCopy = (button) => {
    const { source, target } = button.dataset;
    deadlock.link.change({ [target]: deadlock.link.values()[source] });
  };
})();
