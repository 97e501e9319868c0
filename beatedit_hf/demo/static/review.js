// Keeps the list, the roll, the score and the sound of one result in step with its ticks.

class Review {
  /** `host` is the workspace, which owns the ticks and the chosen bars. `place` is what the last review closed on. */
  constructor(root, { view, result, ticks }, host, place = {}) {
    Object.assign(this, { root, view, result, ticks, host, rows: view.rows, asItWas: false });
    this.rowOf = this.rows.flatMap(({ edits }, row) => edits.map(() => row)); // by the number of an edit
    this.timeline = new Timeline(view.performance);
    this.list = new EditList(root);
    this.player = new Player(view.performance.notes, this.sounds, this.showTime);
    this.roll = new RollView(root, this.timeline, view.isTake, place.zoom);
    watchBars(this.roll.scroller, (x) => this.roll.barAt(x), this);
    if (view.barsAPage) {
      const engrave = (page) => host.server.ask("engrave", { file: result.file, rows: this.ticks.all, ...page });
      this.score = new ScoreView(root, this.timeline.pages(view.barsAPage), engrave, this.markBars, place.score);
      watchBars(this.score.paper, this.score.barAt, this);
    }
    this.find(".views").hidden = !this.score;
    this.list.box.addEventListener("input", ({ target }) => this.onTick(target));
    root.addEventListener("click", ({ target }) => this.onClick(target));

    this.show(this.score ? (place.shows ?? "score") : "roll");
    this.roll.scroller.scrollLeft = place.scrollLeft ?? 0;
    this.resizing = new ResizeObserver(() => this.fit());
    this.resizing.observe(this.find(".stage"));
  }

  /** Return the place that is being looked at. */
  close() {
    this.player.stop();
    this.resizing.disconnect();
    const { zoom, scroller } = this.roll;
    return { shows: this.shows, zoom, scrollLeft: scroller.scrollLeft, score: this.score?.place };
  }

  find = (selector) => this.root.querySelector(selector);
  focus = () => this.list.box.focus({ preventScroll: true });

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

  onDragEnd = () => this.host.form.picksLike && this.host.form.pickLike(false);

  onBarClick = (bar, target) => {
    const ofNote = target.dataset.of ?? this.rowOf[target.closest("[data-edit]")?.dataset.edit];
    const ofBar = target.matches(".measure") ? this.ticks.rowsThat((row) => row.bar === bar)[0] : undefined;
    if ((ofNote ?? ofBar) !== undefined) return this.hear(Number(ofNote ?? ofBar));
    this.goTo(undefined);
    this.player.play(["after"], ...this.timeline.secondsOf([bar, Infinity]));
  };

  next = () => this.goTo(Math.min((this.row ?? -1) + 1, this.rows.length - 1));
  previous = () => this.goTo(Math.max((this.row ?? 1) - 1, 0));
  accept = () => this.decide(true);
  reject = () => this.decide(false);
  acceptAll = () => this.host.tick(this.ticks.withAll());
  rejectAll = () => this.host.tick(this.ticks.withNone());
  zoomIn = () => this[this.shows].zoomBy(1.5);
  zoomOut = () => this[this.shows].zoomBy(1 / 1.5);
  nextPage = () => this.score.turnTo(this.score.page + 1);
  previousPage = () => this.score.turnTo(this.score.page - 1);
  wholePiece = () => this.onDrag(null);

  flip = () => {
    this.asItWas = !this.asItWas;
    this.refresh();
    if (this.row !== undefined) this.reveal(this.rows[this.row].bar);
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
    const settled = accepted ? this.rows[row].rivals : [];
    this.goTo(this.ticks.rowsThat((_, other) => other > row && !settled.includes(other))[0] ?? row);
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
    this.focus();
    this.list.reveal(row);
    this.reveal(this.rows[row].bar);
  }

  // What the visitor sees

  show(name) {
    this.shows = name;
    for (const view of this.root.querySelectorAll("[data-shows]")) view.hidden = view.dataset.shows !== name;
    for (const button of this.root.querySelectorAll("[data-view]")) button.ariaPressed = button.dataset.view === name;
    this.refresh();
    this.fit();
    if (this.row !== undefined) this.reveal(this.rows[this.row].bar);
  }

  fit() {
    if (this.shows === "roll") this.roll.zoomBy(1);
    else queueMicrotask(() => this.score.update());
  }

  refresh(ticks = this.ticks) {
    const { asItWas } = this;
    this.ticks = ticks;
    // The current row is heard as made, so that it can be judged before it is accepted.
    this.heard = this.madeBy(this.row === undefined ? ticks : ticks.with([this.row], true));
    this.list.show(ticks, this.row);
    this.roll.showEdits(this.looks(this.madeBy(asItWas ? undefined : ticks)));
    for (const button of this.root.querySelectorAll("[data-do=flip]")) button.ariaPressed = asItWas;
    // The score is engraved after the caller has said where to look, which may be on another page.
    const ticked = ticks.rowsThat((_, row) => ticks.has(row));
    queueMicrotask(() => this.score?.update({ ticked, asItWas }));
    this.markBars();
  }

  /** Return the numbers of the `edits` that are made, and the `notes` that they replace, each by its first edit. */
  madeBy(ticks) {
    const edits = [...this.rowOf.keys()].filter((edit) => ticks?.has(this.rowOf[edit]));
    return { edits: new Set(edits), notes: new Set(edits.map((edit) => this.view.firstOfNote[edit])) };
  }

  /** Return how the roll shows each edit. */
  looks(made) {
    return this.rowOf.map((row, edit) => {
      const { bar, suggested, byBar, edits } = this.rows[row];
      const off = !made.edits.has(edit);
      const replaced = off && made.notes.has(this.view.firstOfNote[edit]);
      return { bar, off, suggested, replaced, unnamed: edits.length > 1 || byBar, current: row === this.row && !byBar };
    });
  }

  /** Shade the chosen bars, light the current row's bar and note, and say what will be played. */
  markBars = () => {
    const isAmong = (bar, bars) => bars !== null && bar >= bars[0] && bar <= bars[1];
    const { bars, likeBars } = this.host.form;
    for (const element of this.root.querySelectorAll("[data-bar]")) {
      const bar = +element.dataset.bar;
      element.classList.toggle("chosen", isAmong(bar, bars));
      element.classList.toggle("model", isAmong(bar, likeBars));
      element.classList.toggle("current", bar === this.rows[this.row]?.bar);
    }
    for (const head of this.root.querySelectorAll("[data-of]")) {
      head.classList.toggle("current", +head.dataset.of === this.row);
    }
    this.find(".passage").textContent = this.passage ? barsInWords(this.passage) : "";
  };

  reveal(bar) {
    if (this.shows === "roll") this.roll.reveal(...this.timeline.secondsOf([bar - 1, bar + 1]));
    else this.score.reveal(bar);
  }

  revealFirst() {
    const first = this.result.proposal.bars?.[0] ?? (this.rows.find(({ ticked }) => ticked) ?? this.rows[0])?.bar;
    if (first !== undefined) this.reveal(first);
  }

  // What the visitor hears

  /** The bars that Before and After play, unless that is the whole piece. */
  get passage() {
    return this.row === undefined ? this.host.bars : this.timeline.around(this.rows[this.row].bar);
  }

  togglePlaying(side) {
    if (this.player.side === side) this.player.stop();
    else this.play(side);
  }

  play(...sides) {
    const passage = this.passage ?? [this.timeline.barNumbers[0], Infinity];
    if (this.row === undefined) this.reveal(passage[0]);
    this.player.play(sides, ...this.timeline.secondsOf(passage));
  }

  /** Each edit of a note has a copy of it as it was, of which only the first is played. */
  sounds = ({ edit, side: own }, side) => {
    if (edit === null) return true;
    if (own === "after") return side === "after" && this.heard.edits.has(edit);
    return edit === this.view.firstOfNote[edit] && !(side === "after" && this.heard.notes.has(edit));
  };

  showTime = (side, seconds) => {
    for (const button of this.root.querySelectorAll("[data-play]")) button.ariaPressed = button.dataset.play === side;
    this.roll.showTime(seconds);
    const bar = this.timeline.barAt(seconds);
    if (this.shows !== "score" || bar === this.playing) return;
    this.playing = bar;
    for (const measure of this.root.querySelectorAll(".measure")) {
      measure.classList.toggle("playing", +measure.dataset.bar === bar);
    }
    if (bar !== undefined && this.row === undefined) this.score.reveal(bar);
  };
}
