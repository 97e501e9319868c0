// Keeps the list, the roll, the score and the sound of one result in step with its ticks.

class Review {
  /**
   * `host` is the workspace, which owns the ticks and the chosen bars. `view` is the last review's, if this one is to
   * open on the same place.
   */
  constructor(root, data, host, view = {}) {
    Object.assign(this, { root, data, host, choices: data.choices, performance: data.performance });
    this.rows = [...root.querySelectorAll("[data-row]")];
    this.rowOf = new Map(this.choices.flatMap(({ edits }, row) => edits.map((edit) => [edit, row])));
    this.player = new Player(this.performance.notes, this.sounds, this.showTime);
    this.roll = new RollView(root, this.performance, view.zoom);
    watchBars(this.roll.scroller, (x) => this.roll.barAt(x), this.onDrag, this.onBarClick);
    if (data.barsAPage) {
      const engrave = (bars) => host.server.ask("engrave", { parcel: data.parcel, chosen: this.ticks.edits, ...bars });
      this.score = new ScoreView(root, this.pages(), engrave, this.markBars, view.score);
      watchBars(this.score.paper, this.score.barAt, this.onDrag, this.onBarClick);
    }
    this.find(".views").hidden = !this.score;
    this.find(".edits").addEventListener("input", ({ target }) => this.onTick(target));
    root.addEventListener("click", ({ target }) => this.onClick(target));
    this.resizing = new ResizeObserver(() => this.fit());
  }

  /** Show the music, scrolled as it was in `view`. */
  open(ticks, { shows = "score", scrollLeft = 0 } = {}) {
    this.ticks = ticks;
    this.show(this.score ? shows : "roll");
    this.roll.scroller.scrollLeft = scrollLeft;
    this.resizing.observe(this.find(".stage"));
  }

  revealFirst() {
    const first = this.data.bars?.[0] ?? (this.choices.find(({ suggested }) => !suggested) ?? this.choices[0])?.bar;
    if (first !== undefined) this.reveal(first);
  }

  close() {
    this.player.stop();
    this.resizing.disconnect();
    const { zoom, scroller } = this.roll;
    return { shows: this.shows, zoom, scrollLeft: scroller.scrollLeft, score: this.score?.view };
  }

  find = (selector) => this.root.querySelector(selector);

  pages() {
    const { barNumbers } = this.performance;
    const starts = [...barNumbers.keys()].filter((at) => at % this.data.barsAPage === 0);
    if (starts.length > 1 && barNumbers.length - starts.at(-1) < 8) starts.pop();
    return starts.map((start, page) => [barNumbers[start], barNumbers.at((starts[page + 1] ?? 0) - 1)]);
  }

  // What the visitor does

  onClick(target) {
    const nearest = (name) => target.closest(`[data-${name}]`)?.dataset[name];
    if (target.closest("label")) return;
    if (nearest("play")) this.togglePlaying(nearest("play"));
    else if (nearest("view")) this.show(nearest("view"));
    else if (nearest("row")) this.hear(+nearest("row"));
    else this[nearest("do")]?.();
  }

  onTick(box) {
    const row = +box.closest("[data-row]").dataset.row;
    this.host.tick(this.ticks.with([row], box.checked));
    this.goTo(row);
  }

  onDrag = (bars) => {
    this.goTo(undefined);
    this.host.chooseBars(bars);
  };

  onBarClick = (bar, target) => {
    const edit = target.closest("[data-edit]")?.dataset.edit;
    const inBar = target.matches(".measure") ? this.choices.findIndex((choice) => choice.bar === bar) : -1;
    const row = edit ? this.rowOf.get(+edit) : inBar;
    if (row >= 0) return this.hear(row);
    this.goTo(undefined);
    this.player.play(["after"], ...this.secondsOf([bar, Infinity]));
  };

  next = () => this.goTo(Math.min((this.row ?? -1) + 1, this.rows.length - 1));
  previous = () => this.goTo(Math.max((this.row ?? 1) - 1, 0));
  accept = () => this.decide(true);
  reject = () => this.decide(false);
  acceptAll = () =>
    this.host.tick(
      this.ticks.with(
        this.rowsThat(({ suggested }) => !suggested),
        true,
      ),
    );
  rejectAll = () =>
    this.host.tick(
      this.ticks.with(
        this.rowsThat(() => true),
        false,
      ),
    );
  zoomIn = () => this[this.shows].zoomBy(1.5);
  zoomOut = () => this[this.shows].zoomBy(1 / 1.5);
  nextPage = () => this.score.turnTo(this.score.page + 1);
  previousPage = () => this.score.turnTo(this.score.page - 1);

  wholePiece = () => {
    this.goTo(undefined);
    this.host.chooseBars(null);
  };

  listen = () => {
    if (this.player.side) this.player.stop();
    else if (this.row === undefined) this.play("after");
    else this.play("before", "after");
  };

  /** Accept or reject the current row, and go on to the next that this did not settle. */
  decide(accepted) {
    if (this.row === undefined) return this.next();
    const { row } = this;
    this.host.tick(this.ticks.with([row], accepted));
    const settled = [...this.choices[row].partners, ...(accepted ? this.choices[row].rivals : [])];
    this.goTo(this.rowsThat((_, other) => other > row && !settled.includes(other))[0] ?? row);
  }

  hear(row) {
    this.goTo(row);
    this.play("before", "after");
  }

  /** Make a row the current one, or none. */
  goTo(row) {
    this.player.stop();
    this.row = this.rows[row] && row;
    this.refresh();
    if (this.row === undefined) return;
    this.find(".edits").focus({ preventScroll: true });
    scrollWithin(this.find(".edits"), this.rows[row], 0);
    this.reveal(this.choices[row].bar);
  }

  // What the visitor sees

  show(name) {
    this.shows = name;
    for (const view of this.root.querySelectorAll("[data-shows]")) view.hidden = view.dataset.shows !== name;
    for (const button of this.root.querySelectorAll("[data-view]")) button.ariaPressed = button.dataset.view === name;
    this.refresh();
    this.fit();
    if (this.row !== undefined) this.reveal(this.choices[this.row].bar);
  }

  fit() {
    if (this.shows === "roll") this.roll.zoomBy(1);
    else queueMicrotask(() => this.score.update());
  }

  refresh(ticks = this.ticks) {
    this.ticks = ticks;
    // The current row is heard as made, so that it can be judged before it is accepted.
    this.heard = this.row === undefined ? ticks : ticks.with([this.row], true);
    const looks = new Map();
    this.choices.forEach(({ edits, bar, suggested, rivals, partners }, row) => {
      const [off, current] = [!ticks.has(row), row === this.row];
      const replaced = off && rivals.some((rival) => ticks.has(rival));
      const { isFill } = this.data;
      const look = {
        bar,
        off,
        suggested,
        replaced,
        unnamed: isFill || partners.length > 0,
        current: current && !isFill,
      };
      for (const edit of edits) looks.set(edit, look);
      this.rows[row].querySelector("input").checked = !off;
      this.rows[row].classList.toggle("off", off);
      this.rows[row].ariaCurrent = current;
    });
    this.roll.showEdits(looks);
    // The score is engraved after the caller has said where to look, which may be on another page.
    queueMicrotask(() => this.score?.update(ticks.edits.join()));
    this.find(".status").replaceChildren(...this.status());
    this.markBars();
  }

  status() {
    const tally = (suggested) => {
      const rows = this.rowsThat((choice) => choice.suggested === suggested);
      return [rows.filter((row) => this.ticks.has(row)).length, rows.length];
    };
    const [[kept, edits], [taken, suggestions]] = [tally(false), tally(true)];
    const made = this.data.isFill ? `${counted(edits, "bar")} filled` : counted(edits, "edit");
    const suggested = suggestions ? ` ${taken ? `${taken} of ` : ""}${counted(suggestions, "suggestion")}` : "";
    return [!edits ? "No edits" : kept === edits ? made : `${kept} of ${made}`, make("small", {}, suggested)];
  }

  /** Shade the chosen bars and the current row's bar, and say what will be played. */
  markBars = () => {
    const [first, last] = this.host.bars ?? [];
    for (const element of this.root.querySelectorAll("[data-bar]")) {
      const bar = +element.dataset.bar;
      element.classList.toggle("chosen", bar >= first && bar <= last);
      element.classList.toggle("current", bar === this.choices[this.row]?.bar);
    }
    this.find(".passage").textContent = this.passage ? barsInWords(this.passage) : "";
  };

  reveal(bar) {
    if (this.shows === "roll") this.roll.reveal(...this.secondsOf([bar - 1, bar + 1]));
    else this.score.reveal(bar);
  }

  rowsThat = (test) => [...this.choices.keys()].filter((row) => test(this.choices[row], row));

  // What the visitor hears

  /** The bars that Before and After play, unless that is the whole piece. */
  get passage() {
    if (this.row === undefined) return this.host.bars;
    const { bar } = this.choices[this.row];
    const { barNumbers } = this.performance;
    return [Math.max(bar - 1, barNumbers[0]), Math.min(bar + 1, barNumbers.at(-1))];
  }

  secondsOf([first, last]) {
    const { barNumbers, barSeconds } = this.performance;
    const at = (bar) =>
      Math.max(
        0,
        barNumbers.findLastIndex((number) => number <= bar),
      );
    return [barSeconds[at(first)], barSeconds[at(last) + 1]];
  }

  togglePlaying(side) {
    if (this.player.side === side) this.player.stop();
    else this.play(side);
  }

  play(...sides) {
    const passage = this.passage ?? [this.performance.barNumbers[0], Infinity];
    if (this.row === undefined) this.reveal(passage[0]);
    this.player.play(sides, ...this.secondsOf(passage));
  }

  sounds = (note, side) => {
    if (note.edit === null) return true;
    const row = this.rowOf.get(note.edit);
    const isMade = (one) => side === "after" && this.heard.has(one);
    if (note.side === "after") return isMade(row);
    const { rivals } = this.choices[row]; // each has a copy of the old note, of which the first is played
    return ![row, ...rivals].some(isMade) && rivals.every((rival) => rival > row);
  };

  showTime = (side, seconds) => {
    for (const button of this.root.querySelectorAll("[data-play]")) button.ariaPressed = button.dataset.play === side;
    this.roll.showTime(seconds);
    const { barNumbers, barSeconds } = this.performance;
    const bar =
      barNumbers[
        Math.min(
          barSeconds.findLastIndex((start) => start <= seconds),
          barNumbers.length - 1,
        )
      ];
    if (this.shows !== "score" || bar === this.playing) return;
    this.playing = bar;
    for (const measure of this.root.querySelectorAll(".measure")) {
      measure.classList.toggle("playing", +measure.dataset.bar === bar);
    }
    if (bar !== undefined && this.row === undefined) this.score.reveal(bar);
  };
}
