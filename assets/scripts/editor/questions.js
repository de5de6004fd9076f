// The two questions about waiting. Each reads its answer from a node's cells, and sets them to give another.
// `places` is the waiting area. With no `waiting_list`, new patients share that area with transfers.
"use strict";

(() => {
  const FIRST_PLACES = "5";
  const isNone = (text = "") => !text.trim() || Number(text) === 0;
  const isShared = (cells) => !cells.waiting_list?.trim();

  const newcomers = {
    answer(cells) {
      if (isShared(cells)) return isNone(cells.places) ? "away" : "area";
      return isNone(cells.waiting_list) ? "away" : "list";
    },
    offers: (cells, answer) => answer !== "area" || !isNone(cells.places),
    choose(cells, answer) {
      cells.waiting_list = { away: isNone(cells.places) ? "" : "0", list: "unlimited", area: "" }[answer];
    },
  };

  // Whatever the answer, new patients go on waiting, or being turned away, as they did.
  const transfers = {
    answer: (cells) => (isNone(cells.places) ? "bed" : cells.places === "unlimited" ? "home" : "area"),
    offers: () => true,
    choose(cells, answer) {
      const [before, places] = [newcomers.answer(cells), cells.places];
      cells.places = { bed: "0", home: "unlimited", area: FIRST_PLACES }[answer];
      if (before === "away") newcomers.choose(cells, before);
      if (before === "area") cells.waiting_list = places;
    },
  };

  deadlock.editorQuestions = { newcomers, transfers };
})();
