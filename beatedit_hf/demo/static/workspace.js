// One piece through one task after another. The page holds all of the work, as a history of states that never change:
//
//   state   = { piece, steps, versions, at }
//   version = { task, options, data, section, ticks }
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
const KEPT_BY = { " ": "select, button, summary, input", arrowup: "select, [type=range]", arrowdown: "select, [type=range]" };

class Workspace {
  constructor(root, server, megabytes) {
    Object.assign(this, { root, server, megabytes, past: [], future: [], waiting: 0, seed: 0 });
    this.queue = Promise.resolve();
    this.task = this.find("[data-task]").dataset.task;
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
  buttonOf = (task) => this.find(`[data-task=${task}]`);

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
    if (target.matches(".problem")) this.report();
    else if (nearest("task")) this.switchTo(nearest("task"));
    else if (nearest("example")) this.open(async () => ({ example: nearest("example") }), nearest("for"));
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
      if (!KEYS[key] || within(KEPT_BY[key] ?? "select") || this.waiting) return;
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
    if (music) this.open(async () => ({ file: await this.read(music) }));
    if (times && times !== music) this.openTimes("beats", times);
  }

  open(music, task) {
    this.inTurn(async () => {
      const version = await this.run(await music(), task ?? this.task, {});
      this.go({ steps: [], versions: [version], at: 0, piece: {} });
    });
  }

  openTimes(name, file) {
    this.inTurn(async () => this.state && this.rerun({ ...this.form.values, [name]: await this.read(file) }, true));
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
    const version = await this.run({ parcel: last.data.parcel, chosen: [] }, last.task, options);
    const isSame = version.data.fingerprint === last.data.fingerprint;
    if (isSame || !last.data.isFill) version.ticks = new Ticks(version.data.choices, last.ticks.decisions);
    if (hasOtherBars) this.go({ ...state, versions: [version], at: 0 }, refill);
    else if (last.data.isFill && last.data.choices.length && !isSame) this.add(version, refill);
    else this.go({ ...state, versions: state.versions.with(state.at, version) }, refill);
  }

  vary() {
    this.inTurn(async () => {
      const { task, options, data } = this.version;
      const seen = this.state.versions.map((version) => version.data.fingerprint);
      const version = await this.run({ parcel: data.parcel, chosen: [], seed: this.seed++, seen }, task, options);
      if (seen.includes(version.data.fingerprint)) throw new Error("The model found no new variation this time.");
      this.add(version);
    });
  }

  tick(ticks) {
    const { versions, at } = this.state;
    this.go({ ...this.state, versions: versions.with(at, { ...this.version, ticks }) }, false);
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
      const file = await this.demand("download", { parcel: { ...data.parcel, stem }, chosen: ticks.edits, kind });
      save(file);
      this.saved = this.state;
      this.report(file.warnings.join(" "));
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

  add(version, refill) {
    const { versions } = this.state;
    this.go({ ...this.state, versions: [...versions, version], at: versions.length }, refill);
  }

  travel(from, to) {
    if (!from.length || this.waiting) return;
    to.push(this.state);
    this.state = from.pop();
    this.report();
    this.show();
  }

  async nextStep(task, options) {
    const { data, ticks } = this.version;
    const version = await this.run({ parcel: data.parcel, chosen: ticks.edits }, task, options);
    const steps = ticks.edits.length ? [...this.state.steps, this.state] : this.state.steps;
    return { ...this.state, steps, versions: [version], at: 0 };
  }

  // The server

  /** Do one thing at a time. Whatever fails is reported, and leaves the state as it was. */
  inTurn(work) {
    const count = (change) => {
      this.waiting += change;
      this.root.ariaBusy = this.waiting > 0;
    };
    count(1);
    this.queue = this.queue
      .then(() => this.report())
      .then(work)
      .catch((error) => this.report(error.message))
      .finally(() => count(-1));
  }

  async read(file) {
    if (file.size > this.megabytes * 2 ** 20) {
      const advice = /xml$/i.test(file.name) ? " Export it as compressed MusicXML (.mxl)." : "";
      throw new Error(`${file.name} is larger than the ${this.megabytes} MB that this page takes.${advice}`);
    }
    return pack(file).catch(() => Promise.reject(new Error(`${file.name} cannot be read. Is it a folder?`)));
  }

  async ask(name, request) {
    const answer = await this.server[name](request).catch(() => null);
    return answer ?? { problem: "The server could not be reached. Your work is still here, so please try again." };
  }

  async demand(name, request) {
    const answer = await this.ask(name, request);
    if (answer.problem) throw new Error(answer.problem);
    return answer;
  }

  async run(music, task, options) {
    const { html } = await this.demand("run", { ...music, task, options });
    const section = make("template", { innerHTML: html }).content.firstElementChild;
    const data = JSON.parse(section.dataset.review);
    delete section.dataset.review;
    return { task, options, data, section, ticks: new Ticks(data.choices) };
  }

  // What the visitor sees

  report(sentence = "") {
    this.find(".problem").textContent = sentence;
  }

  show(refill = true) {
    const { state, version } = this;
    this.task = version?.task ?? this.task;
    this.root.classList.toggle("empty", !state);
    for (const button of this.root.querySelectorAll("[data-task]")) button.ariaPressed = button.dataset.task === this.task;
    this.find("[data-do=undo]").disabled = !this.past.length;
    this.find("[data-do=redo]").disabled = !this.future.length;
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
    this.showFrame();
    this.showBars();
    if (refill) this.find(".edits").focus({ preventScroll: true });
  }

  showFrame() {
    const { steps, versions, at } = this.state;
    const { data } = this.version;
    this.find(".file-name").textContent = this.find(".file-name").title = data.parcel.file.name;
    this.find("[data-download=score]").hidden = !data.isScore;
    this.find("[data-download=edits]").hidden = steps.length > 0; // it would be for a file that only the page has

    const stepButton = (step) => {
      const { task, ticks, data } = step.versions[step.at];
      const words = `${counted(ticks.rows.length, data.isFill ? "bar" : "note")} ${this.buttonOf(task).dataset.done}`;
      return make("li", {}, make("button", { title: "Go back to this step", onclick: () => this.waiting || this.go(step) }, words));
    };
    this.find(".steps").replaceChildren(...steps.map(stepButton));
    const versionButton = (_, other) =>
      make("button", { ariaLabel: `Variation ${other + 1}`, ariaPressed: other === at, onclick: () => other === at || this.go({ ...this.state, at: other }) }, other + 1);
    this.find(".versions")?.replaceChildren(...versions.map(versionButton));
  }

  showBars() {
    const { verb } = this.buttonOf(this.task).dataset;
    const all = this.version.data.isFill ? "the gaps" : "all bars";
    this.find(".run").textContent = `${verb} ${this.bars ? barsInWords(this.bars) : all}`;
    this.find(".run").classList.toggle("primary", this.hasOtherBars);
    this.find(".from").textContent = this.bars ? `, from bar ${this.bars[0]}` : "";
    this.review.markBars();
  }
}

/** Build the workspace beside Gradio's own element, whose contents Gradio would patch under our feet. */
function mountWorkspace(element, props, server) {
  const root = make("div", { className: "workspace", innerHTML: props.value });
  element.after(root);
  new Workspace(root, server, props.megabytes);
}
