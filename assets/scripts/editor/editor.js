// Keeps the network editor and its key of the link in step. The server parses; see editor/editor.py.
"use strict";

(() => {
  const { setProps } = deadlock;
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

    constructor(element, words) {
      Object.assign(this, { element, words });
    }

    typed() {
      this.edits += 1;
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
      const [packed, copy] = await Promise.all([pack(this.draft), this.updatedFollower()]);
      if (edits !== this.edits || edits === this.saved) return;
      Object.assign(this, { packed, saved: edits });
      if (this.words.follower) Object.assign(this, { copy, next: deadlock.follower(this.draft) });
      deadlock.link.change({ [this.words.key]: packed, ...(copy && { [this.words.follower]: copy.packed }) });
      if (this.verdict.packed === packed) this.markProblems();
    };

    // A follower is another editor, such as the planner's what-if, that receives this one's edits.
    // Returns its draft with the edits made here since it was last edited itself, or null if it has none.
    async updatedFollower() {
      const packed = this.words.follower && deadlock.link.values()[this.words.follower];
      if (!packed) return null;
      const { follow, start } =
        this.copy?.packed === packed ? this.copy : { follow: this.next, start: await unpack(packed).catch(() => null) };
      const draft = start && follow(start);
      return draft?.nodes.length && draft.nodes.length <= this.words.limits.nodes
        ? { follow, start, packed: await pack(draft) }
        : null;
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
        if (this.words.follower) Object.assign(this, { copy: null, next: deadlock.follower(this.draft) });
        this.draw(this.element.contains(document.activeElement) && document.activeElement.dataset.place);
      }
      this.markProblems();
    }

    markProblems() {
      const { problems, remainders } = this.verdict;
      const all = (selector) => this.element.querySelectorAll(selector);
      const write = (element, text = "") => {
        if (element.textContent !== text) element.textContent = text;
      };
      for (const message of all("[data-problem]")) write(message, problems[message.dataset.problem]);
      for (const control of all("input, select"))
        control.ariaInvalid = control.dataset.place in problems ? "true" : null;
      all(".remainder").forEach((remainder, index) => write(remainder, remainders[index]));
      const fold = this.element.closest("details");
      // A mistake that is being typed in another editor may only have been carried into this one.
      if (fold && Object.keys(problems).length && !document.activeElement?.closest(".editor")) fold.open = true;
    }

    async request(what) {
      await this.save();
      setProps(`${this.element.id}-request`, { data: { ...what, at: Date.now() } });
    }
  }

  const editorOf = (button) => editors.get(button.closest(".editing").querySelector(".editor"));

  deadlock.widgets.editor = (element, words) => editors.set(element, new Editor(element, words));
  deadlock.widgets.editorVerdict = (_, verdict) =>
    editors.get(document.getElementById(verdict.editor))?.receiveVerdict(verdict);
  deadlock.widgets.savedFile = (_, { name, content }) => deadlock.save(name, new Blob([bytes(atob(content))]));

  deadlock.actions.editorFile = (button) =>
    editorOf(button).request({ what: button.dataset.what, kind: button.dataset.kind });
  deadlock.actions.editorCopy = (button) => {
    const { source, target } = button.dataset;
    deadlock.link.change({ [target]: deadlock.link.values()[source] });
  };
})();
