// Takes what the visitor does to the work, one thing at a time, and shows what comes of it.

// What a button or a key may ask of the workspace. Anything else is for the review.
const COMMANDS = ["undo", "redo", "vary", "editChords", "chooseFile", "goOn", "forget", "retry", "dismiss"];

class Workspace {
  constructor(root, server, megabytes) {
    Object.assign(this, { root, server, megabytes, history: NO_HISTORY, waiting: 0, seed: 0 });
    this.queue = Promise.resolve();
    this.task = this.find("[data-task]").dataset.task;
    this.shelf = new Shelf();
    this.frame = new Frame(root);
    this.form = new OptionsForm(this.find(".options"), this);
    root.addEventListener("click", (event) => this.onClick(event));
    window.addEventListener("keydown", (event) => this.onKey(event));
    window.addEventListener("beforeunload", (event) => this.isAtRisk && event.preventDefault());
    takeFiles(root, this.find(".chooser"), (files) => this.openFiles(files));
    this.show();
    this.inTurn(() => this.resume());
  }

  find = (selector) => this.root.querySelector(selector);

  get bars() {
    return this.form.bars;
  }

  get isAtRisk() {
    const { past, present } = this.history;
    return !this.shelf.isSafe && [...past, present].some((state) => state?.isChosen);
  }

  // What the visitor does

  onClick({ target, detail: clicks }) {
    const nearest = (name) => target.closest(`[data-${name}]`)?.dataset[name];
    for (const menu of this.root.querySelectorAll("details:is(.menu, .reading)[open]")) {
      if (target.isConnected && (!menu.contains(target) || target.closest(".menu button"))) menu.open = false;
    }
    // A clicked button would keep the keys, and Space would press it again.
    if (clicks && target.closest("button") && document.activeElement.matches("button")) this.review?.focus();
    if (nearest("task")) this.switchTo(nearest("task"));
    else if (nearest("example")) this.inTurn(() => this.open({ example: nearest("example") }, nearest("for")));
    else if (nearest("download")) this.inTurn(() => this.download(nearest("download")));
    else if (nearest("step")) this.goBackTo(+nearest("step"));
    else if (nearest("variation")) this.change((work) => work.withVariation(+nearest("variation")));
    else if (COMMANDS.includes(nearest("do"))) this[nearest("do")]();
  }

  onKey(event) {
    const [menu, command] = [this.find("details:is(.menu, .reading)[open]"), commandOf(event)];
    if (!this.review || !this.root.offsetParent) return;
    if (event.key === "Escape" && menu) menu.open = false;
    else if (COMMANDS.includes(command)) this[command]();
    else if (command && !this.waiting) this.review[command]();
    else return;
    event.preventDefault();
  }

  chooseFile = () => this.find(".chooser").click();
  dismiss = () => this.frame.say();
  retry = () => this.inTurn(this.failed);
  undo = () => this.inTurn(() => this.history.past.length && this.travel(undone(this.history)));
  redo = () => this.inTurn(() => this.history.future.length && this.travel(redone(this.history)));
  goOn = () => this.inTurn(() => this.travel(this.latest));

  forget() {
    this.inTurn(async () => {
      this.latest = undefined;
      await this.travel(NO_HISTORY);
      await this.shelf.clear().catch(() => {});
    });
  }

  /** Open the first piece among `files`, with its score and its beats. Beats alone are for the open piece. */
  openFiles(files) {
    this.inTurn(async () => {
      const { music, score, times, others } = await sortFiles(files, this.task === "correction");
      const piece = music ?? (this.work ? undefined : times);
      if (piece) await this.open({ upload: await pack(piece, this.megabytes) });
      if (times && times !== piece) await this.runWithFile("beats", times);
      if (score) await this.runWithFile("reference", score);
      const names = others.map(({ name }) => name).join(", ");
      if (names) this.frame.say({ notice: `The page takes one piece at a time, so it left out ${names}.` });
    });
  }

  async open(music, task = this.task) {
    const left = this.work;
    this.go(await Work.open(this.server, music, task));
    if (left && !left.isUntouched) this.frame.say({ notice: `Undo goes back to your work on ${left.result.file.name}.` });
  }

  chooseTune(tune) {
    this.inTurn(() => this.open({ upload: { ...this.work.result.file, tune } }));
  }

  switchTo(task) {
    this.inTurn(async () => {
      const left = this.work;
      if (task === this.task) return;
      if (!left) return this.frame.showTask((this.task = task));
      const bars = this.form.hasOtherBars ? this.bars : null;
      this.go(await left.inTask(task, bars && pick(this.form.values, ["first", "last"])));
      if (bars) this.chooseBars(bars);
      this.sayIfDropped(left);
    });
  }

  sayIfDropped(left) {
    if (left.state.isChosen || !madeIn(left.ticks.all).length) return;
    const { name } = this.frame.wordsOf(left.result.task);
    this.frame.say({ notice: `The last result of “${name}” is not kept, since you had not accepted any of it.` });
  }

  goBackTo(step) {
    this.inTurn(async () => {
      const left = this.work;
      this.go(await left.backAt(step));
      const hadLater = left.state.isChosen || step < left.state.steps.length - 1;
      if (hadLater) this.frame.say({ notice: "The later steps are taken back. Undo restores them." });
    });
  }

  /** Run what the form says. `isAsked` is for its button, since the visitor may only be trying an option out. */
  run(isAsked, seed) {
    this.inTurn(async () => {
      const { work: left, form } = this;
      const leavesTrial = form.hasOtherBars && form.wasUsed && left.result.proposal.by_bar;
      const work = await left.again(form.values, this.bars, seed);
      const isChosen = isAsked || (left.state.isChosen && work.result.proposal.bars);
      this.go(isChosen ? work.chosen() : work, { keepsForm: true });
      if (isAsked) form.putAway();
      if (leavesTrial) this.sayIfDropped(left);
    });
  }

  vary = () => this.run(true, this.seed++);

  /** Run again on the result's own bars, with other settings. Those that change while it waits are run together. */
  adjust(change) {
    const isWaiting = this.adjusted;
    this.adjusted = { ...this.adjusted, ...change };
    if (isWaiting) return;
    let taken;
    this.inTurn(() => {
      [taken, this.adjusted] = [{ ...taken, ...this.adjusted }, undefined];
      return this.runWith(taken);
    });
  }

  attach = (name, file) => this.inTurn(() => this.runWithFile(name, file));

  /** Run with a file of beats or a score to check against, or without it. */
  async runWithFile(name, file) {
    const packed = file && (await pack(file, this.megabytes));
    return this.runWith(name === "reference" ? { reference: packed, threshold: undefined } : { [name]: packed });
  }

  /** To set the strictness, the source or the score is to work on this very list. To say how the file is read is not. */
  async runWith(change) {
    const work = await this.work.again({ ...this.work.result.options, ...change });
    this.go("threshold" in change ? work.chosen() : work, { keepsForm: true });
  }

  tick(ticks) {
    if (this.waiting) this.review.refresh(); // the run that is under way would not know of it
    else this.go(this.work.withTicks(ticks), { keepsForm: true });
  }

  chooseBars(bars) {
    this.form.chooseBars(bars);
    this.showBars();
  }

  editChords() {
    this.form.editChords();
    this.showBars();
  }

  async download(kind) {
    const { result, state, ticks } = this.work;
    const isFirst = !state.steps.some(({ rows }) => madeIn(rows).length);
    const done = isFirst ? this.frame.wordsOf(result.task).done : "edited";
    const request = { file: result.file, rows: ticks.all, warnings: result.proposal.warnings, kind, done };
    const file = await this.server.ask("download", request);
    save(file);
    const work = this.work.chosen();
    this.arrive({ ...this.history, present: work.state }, work, { keepsForm: true });
    this.frame.say({ notice: file.warnings.join(" ") });
  }

  // The history

  async resume() {
    const { own, latest } = await this.shelf.open().catch(() => ({}));
    this.latest = latest;
    this.frame.offer(latest?.present);
    if (own) await this.travel(own);
  }

  change(makeWork) {
    this.inTurn(async () => this.go(await makeWork(this.work)));
  }

  go(work, how) {
    this.arrive(advanced(this.history, work.state), work, how);
  }

  async travel(history) {
    this.arrive(history, history.present && (await Work.at(this.server, history.present)));
  }

  arrive(history, work, how) {
    const left = this.work;
    Object.assign(this, { history, work });
    this.shelf.put(history).catch(() => {}); // then leaving the page asks first
    this.show(left, how);
  }

  /** Do one thing at a time. Whatever fails is reported, and leaves the work as it was. */
  inTurn(act) {
    const count = (change) => {
      this.waiting += change;
      this.root.ariaBusy = this.waiting > 0;
      if (!this.waiting && this.work) this.form.showSettings(); // those of the list, also if a run failed
    };
    count(1);
    this.queue = this.queue
      .then(() => this.frame.say())
      .then(act)
      .catch((error) => {
        this.failed = act;
        this.frame.say({ problem: error.message, canRetry: error instanceof Unreachable });
      })
      .finally(() => count(-1));
  }

  // What the visitor sees

  /** `left` is the work that was shown before. `keepsForm` while the form may hold something newer than the result. */
  show(left, { keepsForm = false } = {}) {
    const { work } = this;
    this.task = work?.result.task ?? this.task;
    this.root.classList.toggle("empty", !work);
    this.frame.showTask(this.task);
    this.frame.showHistory(this.history);
    this.frame.offer(this.latest?.present);
    if (work) this.form.show(work, keepsForm || work.result === left?.result);
    if (work?.view === left?.view) this.review?.refresh(work.ticks);
    else this.showReview(left);
    if (!work) return;
    this.frame.showWork(work);
    this.showBars();
    if (!keepsForm) this.review.focus();
  }

  showReview(left) {
    const { work } = this;
    const place = this.review?.close();
    this.review = undefined;
    this.find(".result").innerHTML = work?.view.html ?? "";
    if (!work) return;
    const aimOf = ({ state, result }) => [state.steps.length, result.task, result.proposal.bars];
    const isSamePiece = work.state.piece === left?.state.piece;
    this.review = new Review(this.find(".review"), work, this, isSamePiece ? place : undefined);
    if (!isSamePiece || !areAlike(aimOf(work), aimOf(left))) this.review.revealFirst();
  }

  showBars() {
    this.frame.showRun(this.work.result, this.bars, this.form.isAhead);
    this.review.markBars();
  }
}

/** Build the workspace beside Gradio's own element, whose contents Gradio would patch under our feet. */
function mountWorkspace(element, props, server) {
  const root = make("div", { className: "workspace", innerHTML: props.value });
  element.after(root);
  new Workspace(root, new Server(server), props.megabytes);
}
