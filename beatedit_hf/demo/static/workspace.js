// One piece through one task after another. The page holds all of the work, as a history of states that never change:
//
//   state   = { piece, steps, versions, at }
//   version = { task, options, data, section, ticks, isVariation }
//
// `piece` only tells one opened file from another. `steps` are the states in which earlier tasks ended, and `versions`
// are this task's results, of which the one `at` is shown.

const LONGEST_HISTORY = 200;
const BEATS_FILE = /\.(txt|csv|tsv|beats|lab)$/i;
const KEYS = {
  arrowdown: "next",
  n: "next",
  arrowup: "previous",
  " ": "listen",
  p: "listen",
  a: "accept",
  r: "reject",
  escape: "wholePiece",
};
// The controls that have their own use for a key.
const KEPT_BY = {
  " ": "select, button, summary, input",
  arrowup: "select, [type=range]",
  arrowdown: "select, [type=range]",
};

class Workspace {
  constructor(root, server, megabytes) {
    Object.assign(this, { root, server, megabytes, past: [], future: [], waiting: 0, seed: 0 });
    this.queue = Promise.resolve();
    this.task = this.find("[data-task]").dataset.task;
    this.frame = new Frame(root, (change) => this.waiting || this.go({ ...this.state, ...change }));
    this.form = new OptionsForm(this.find(".options"), this);
    root.addEventListener("click", ({ target }) => this.onClick(target));
    window.addEventListener("keydown", (event) => this.onKey(event));
    window.addEventListener("beforeunload", (event) => this.hasUnsavedWork && event.preventDefault());
    this.find(".chooser").addEventListener("change", ({ target }) => {
      this.openFiles([...target.files]);
      target.value = "";
    });
    takeDrops(root, (files) => this.openFiles(files));
    this.show();
  }

  find = (selector) => this.root.querySelector(selector);

  get version() {
    return this.state?.versions[this.state.at];
  }

  get bars() {
    return this.form.bars;
  }

  get hasUnsavedWork() {
    return this.state !== this.saved && (this.state?.steps.length > 0 || this.version?.ticks.decisions.size > 0);
  }

  // What the visitor does

  onClick(target) {
    const nearest = (name) => target.closest(`[data-${name}]`)?.dataset[name];
    for (const menu of this.root.querySelectorAll("details[open]")) {
      if (target.isConnected && (!menu.contains(target) || target.closest(".menu button"))) menu.open = false;
    }
    if (target.matches(".problem")) this.frame.report();
    else if (nearest("task")) this.switchTo(nearest("task"));
    else if (nearest("example")) this.open(() => ({ example: nearest("example") }), nearest("for"));
    else if (nearest("download")) this.download(nearest("download"));
    else if (["undo", "redo", "vary", "chooseFile"].includes(nearest("do"))) this[nearest("do")]();
  }

  onKey(event) {
    const key = event.key?.toLowerCase();
    const within = (selector) => event.target.closest?.(selector);
    if (!this.review || !this.root.offsetParent || event.altKey) return;
    if (key === "escape" && this.find("details[open]")) this.find("details[open]").open = false;
    else if (within("input:not([type=checkbox], [type=range]), textarea, [contenteditable]")) return;
    else if (event.ctrlKey || event.metaKey) {
      if (key !== "z" && key !== "y") return;
      this[key === "y" || event.shiftKey ? "redo" : "undo"]();
    } else {
      if (!KEYS[key] || (KEPT_BY[key] && within(KEPT_BY[key])) || this.waiting) return;
      this.review[KEYS[key]]();
    }
    event.preventDefault();
  }

  chooseFile() {
    this.find(".chooser").click();
  }

  /** Open the first piece among `files`. A text file is taken for its beats, or for those of the open piece. */
  openFiles(files) {
    const times = files.find(({ name }) => BEATS_FILE.test(name));
    const music = files.find((file) => file !== times) ?? (this.state ? undefined : times);
    if (music) this.open(async () => ({ file: await pack(music, this.megabytes) }));
    if (times && times !== music) this.openTimes("beats", times);
  }

  open(music, task) {
    this.inTurn(async () => {
      const version = await this.server.run(await music(), task ?? this.task, {});
      this.go({ steps: [], versions: [version], at: 0, piece: {} });
    });
  }

  openTimes(name, file) {
    this.inTurn(
      async () => this.state && this.rerun({ ...this.form.values, [name]: await pack(file, this.megabytes) }, true),
    );
  }

  /** Start a task on the result of the last. How the file is read carries over, and so do bars just chosen. */
  switchTo(task) {
    this.inTurn(async () => {
      if (task === this.task) return;
      if (!this.state) {
        this.task = task;
        return this.show();
      }
      const { first, last, voices, beats, downbeats } = this.form.values;
      const bars = this.hasOtherBars ? { first, last } : {};
      this.go(await this.nextStep(task, { ...bars, voices, beats, downbeats }));
    });
  }

  get hasOtherBars() {
    return String(this.bars) !== String(this.version.data.bars);
  }

  runAgain() {
    if (this.rerunWaits) return; // it will read the form when its turn comes
    this.rerunWaits = true;
    this.inTurn(() => {
      this.rerunWaits = false;
      return this.rerun(this.form.values);
    });
  }

  /** Run the task with other options. Moving on to other bars keeps the result; narrowing a whole piece does not. */
  async rerun(options, refill = false) {
    const { state, version: last, hasOtherBars } = this;
    if (hasOtherBars && (last.data.isFill || (last.data.bars && this.bars))) {
      return this.go(await this.nextStep(last.task, options), refill);
    }
    const version = await this.server.run({ parcel: last.data.parcel, chosen: [] }, last.task, options);
    const twin = state.versions.findIndex(({ data }) => data.fingerprint === version.data.fingerprint);
    const decided = state.versions[twin] ?? (last.data.isFill ? version : last); // a new fill starts all ticked
    version.ticks = new Ticks(version.data.choices, decided.ticks.decisions);
    const isWorthKeeping = last.isVariation || (last.data.isFill && last.data.choices.length);
    if (hasOtherBars) this.go({ ...state, versions: [version], at: 0 }, refill);
    else this.put(version, twin >= 0 ? twin : isWorthKeeping ? state.versions.length : state.at, refill);
  }

  vary() {
    this.inTurn(async () => {
      const { task, options, data } = this.version;
      const seen = this.state.versions.map((version) => version.data.fingerprint);
      const music = { parcel: data.parcel, chosen: [], seed: this.seed++, seen };
      const version = await this.server.run(music, task, options);
      if (seen.includes(version.data.fingerprint)) throw new Error("The model found no new variation this time.");
      this.put({ ...version, isVariation: true }, seen.length);
    });
  }

  tick(ticks) {
    this.put({ ...this.version, ticks }, this.state.at, false);
  }

  chooseBars(bars) {
    this.form.chooseBars(bars, this.version);
    this.showBars();
  }

  undo() {
    this.travel(this.past, this.future);
  }

  redo() {
    this.travel(this.future, this.past);
  }

  download(kind) {
    this.inTurn(async () => {
      const { data, ticks } = this.version;
      const stem = this.state.steps.length ? data.parcel.stem.replace(/\w+$/, "edited") : data.parcel.stem;
      const request = { parcel: { ...data.parcel, stem }, chosen: ticks.edits, kind };
      const file = await this.server.demand("download", request);
      save(file);
      this.saved = this.state;
      this.frame.report(file.warnings.join(" "));
    });
  }

  // The history

  /** Move to a new state. `refill` is false while the form may hold something newer than that state's options. */
  go(state, refill = true) {
    this.past = [...this.past.slice(-LONGEST_HISTORY), this.state];
    this.future = [];
    this.state = state;
    this.show(refill);
  }

  /** Show `version` as this task's result `at`, in the place of another or after the last. */
  put(version, at, refill) {
    this.go({ ...this.state, versions: this.state.versions.toSpliced(at, 1, version), at }, refill);
  }

  travel(from, to) {
    if (!from.length || this.waiting) return;
    to.push(this.state);
    this.state = from.pop();
    this.frame.report();
    this.show();
  }

  async nextStep(task, options) {
    const { data, ticks } = this.version;
    const version = await this.server.run({ parcel: data.parcel, chosen: ticks.edits }, task, options);
    const steps = ticks.edits.length ? [...this.state.steps, this.state] : this.state.steps;
    return { ...this.state, steps, versions: [version], at: 0 };
  }

  /** Do one thing at a time. Whatever fails is reported, and leaves the state as it was. */
  inTurn(work) {
    const count = (change) => {
      this.waiting += change;
      this.root.ariaBusy = this.waiting > 0;
    };
    count(1);
    this.queue = this.queue
      .then(() => this.frame.report())
      .then(work)
      .catch((error) => this.frame.report(error.message))
      .finally(() => count(-1));
  }

  // What the visitor sees

  show(refill = true) {
    const { state, version } = this;
    this.task = version?.task ?? this.task;
    this.root.classList.toggle("empty", !state);
    this.frame.showTask(this.task);
    this.frame.showHistory(this.past, this.future);
    if (version?.section === this.shown?.section) return this.review?.refresh(version.ticks);

    const [left, before] = [this.review?.close(), this.shown];
    this.shown = state && { ...state, ...version, work: `${state.steps.length} ${version.task} ${version.data.bars}` };
    const view = state && state.piece === before?.piece ? left : undefined;
    this.review = undefined;
    this.find(".result").replaceChildren(...(state ? [version.section.cloneNode(true)] : []));
    if (!state) return;

    if (refill) this.form.fill(version.options);
    this.form.describe(version);
    this.review = new Review(this.find(".review"), version.data, this, view);
    this.review.open(version.ticks, view);
    if (!view || this.shown.work !== before.work) this.review.revealFirst();
    this.frame.showState(state);
    this.showBars();
    if (refill) this.find(".edits").focus({ preventScroll: true });
  }

  showBars() {
    this.frame.showBars(this.version, this.bars, this.hasOtherBars);
    this.review.markBars();
  }
}

/** Build the workspace beside Gradio's own element, whose contents Gradio would patch under our feet. */
function mountWorkspace(element, props, server) {
  const root = make("div", { className: "workspace", innerHTML: props.value });
  element.after(root);
  new Workspace(root, new Server(server), props.megabytes);
}
