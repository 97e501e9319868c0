// Reads and fills the form that options.py lays out. It has two kinds of field:
//
// - The draft says what to do next: bars, chords and the like. It may run ahead of the result, until the button is
//   pressed.
// - A setting takes effect at once, and always shows what the list was made with.

const TYPED_FIELDS = ["first", "last", "likeFirst", "likeLast", "chords", "lowest", "highest"];
const LISTED_FIELDS = ["voice", "style", "density"];
const ATTACHMENTS = ["beats", "downbeats", "reference"];

/** Split "C | % | G" into bars that can each stand first. */
function chordsByBar(text) {
  const bars = text
    .replaceAll("||", text.includes(" | ") ? "|" : "||")
    .replace(/^\s*\||\|\]?\s*$/g, "")
    .split("|");
  let last = "";
  return bars.map((bar) => (last = /^\s*%?\s*$/.test(bar) ? last : bar.trim()));
}

class OptionsForm {
  /** `host` is the workspace, which is told when the bars or the options change. */
  constructor(form, host) {
    Object.assign(this, { form, host, fields: form.elements });
    this.blank = this.draft;
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      host.run(true);
    });
    form.addEventListener("pointerdown", () => (this.usesKeys = false));
    form.addEventListener("keydown", () => (this.usesKeys = true));
    form.addEventListener("input", ({ target }) => this.onInput(target));
    form.addEventListener("change", ({ target }) => this.onChange(target));
    form.addEventListener("click", ({ target }) => this.onClick(target));
  }

  find = (selector) => this.form.querySelector(selector);

  get draft() {
    return Object.fromEntries([...TYPED_FIELDS, ...LISTED_FIELDS].map((name) => [name, this.fields[name].value]));
  }

  /** The draft that the result was made with. */
  get lastDraft() {
    return pick({ ...this.blank, ...this.work.result.options }, Object.keys(this.blank));
  }

  get values() {
    return { ...this.work.result.options, ...this.draft };
  }

  /** The first and last bar as typed, or null for none or for nonsense. One that is left out is the piece's own. */
  get bars() {
    const ends = [this.fields.first, this.fields.last];
    const bars = ends.map((field) => Number(field.value.trim() || field.placeholder));
    return ends.some((field) => field.value.trim()) && bars.every(Number.isInteger) && bars[0] <= bars[1] ? bars : null;
  }

  /** The bars whose figure is to be taken, if any. */
  get likeBars() {
    const { style, likeFirst, likeLast } = this.draft;
    return style === "like" && (likeFirst || likeLast) ? [+(likeFirst || likeLast), +(likeLast || likeFirst)] : null;
  }

  /** Whether the next drag chooses those, and not the bars to work on. */
  get picksLike() {
    return this.find(".pick").ariaPressed === "true";
  }

  set picksLike(picks) {
    this.find(".pick").ariaPressed = picks;
  }

  get hasOtherBars() {
    return !areAlike(this.bars, this.work.result.proposal.bars);
  }

  /** Whether the visitor had set anything for the result. */
  get wasUsed() {
    return !areAlike(this.lastDraft, this.blank);
  }

  get isAhead() {
    return !areAlike(this.draft, this.lastDraft);
  }

  chooseBars(bars) {
    const { first, last, likeFirst, likeLast } = this.fields;
    this.picksLike &&= bars !== null;
    if (this.picksLike) return ([likeFirst.value, likeLast.value] = bars);
    [first.value, last.value] = bars ?? ["", ""];
    this.moveChords(bars);
  }

  /** Put the chords that the result was written on into their field, with the bars that they are for. */
  editChords() {
    const { first, last, chords } = this.fields;
    const { proposal } = this.work.result;
    [first.value, last.value] = proposal.bars ?? ["", ""];
    chords.value = proposal.chords;
    this.unfold(true);
    chords.focus();
    chords.setSelectionRange(0, 0);
  }

  /** Chords count from the first bar. So those that a result was made with move along, unless they were retyped. */
  moveChords(bars) {
    const { chords } = this.fields;
    const { result, view } = this.work;
    if (!result.options.chords || ![result.options.chords, this.movedChords].includes(chords.value)) return;
    const byBar = chordsByBar(result.options.chords);
    if (byBar.length === 1 && !byBar[0].includes(" ")) return; // one chord holds through any bars
    // Without bars, chords are for the whole piece or for its gap, whichever they fit.
    const gap = [view.rows[0]?.bar, view.rows.at(-1)?.bar];
    const fitting = [view.ends, gap].find(([from, to]) => to - from + 1 === byBar.length);
    const [start] = result.proposal.bars ?? fitting ?? [Infinity];
    const [from, to] = (bars ?? view.ends).map((bar) => bar - start);
    this.movedChords = from < 0 ? "" : byBar.slice(from, to + 1).join(" | ");
    chords.value = this.movedChords;
  }

  // What the visitor does

  onInput(field) {
    if (field.name === "threshold") this.showThreshold(field.valueAsNumber);
    else this.host.showBars();
  }

  onChange(field) {
    const { name, value } = field;
    if (TYPED_FIELDS.includes(name)) return; // these wait for Enter or the button
    if (!this.usesKeys) field.blur(); // or the arrow that is meant for the next edit would change it again
    if (LISTED_FIELDS.includes(name)) this.onListed(name === "style" && value === "like");
    if (name === "tune") this.host.chooseTune(+value);
    if (name === "threshold") this.host.adjust({ threshold: +value });
    if (name === "source") this.host.adjust({ source: value, threshold: undefined }); // each source has its own
    if (field.dataset.voice) this.host.adjust({ voices: this.voicesAfter(field) });
    if (field.type !== "file") return;
    if (field.files.length) this.host.attach(name, field.files[0]);
    field.value = "";
  }

  /** A choice runs at once, unless new bars are waiting for the button or it needs bars of its own. */
  onListed(needsBars) {
    this.showFigure();
    this.pickLike(needsBars);
    if (!needsBars && !this.hasOtherBars) this.host.run(false);
  }

  pickLike(picks) {
    this.picksLike = picks;
    if (picks) this.unfold(false);
    this.host.frame.say({ notice: picks ? "Drag across the bars whose figure you want." : "" });
  }

  onClick(target) {
    if (target.matches(".pick")) this.pickLike(!this.picksLike);
    if (target.matches(".unfold")) this.unfold();
    if (target.dataset.forget) this.host.attach(target.dataset.forget);
  }

  /** A track that is given to one voice leaves the other. */
  voicesAfter(box) {
    if (box.checked) for (const other of box.closest("tr").querySelectorAll("input")) other.checked = other === box;
    const among = this.work.view.parts.map(([part]) => part);
    const ticked = (voice) => among.filter((_, at) => this.form.querySelectorAll(`[data-voice=${voice}]`)[at].checked);
    return { melody: ticked("melody"), accompaniment: ticked("accompaniment"), among };
  }

  // What the visitor sees

  /** On a phone, most fields fold away, so that the music is on the first screen. */
  unfold(open) {
    this.find(".unfold").ariaExpanded = this.form.classList.toggle("unfolded", open);
  }

  /** After a run that went well, the screen and the keys are for the edits again. */
  putAway() {
    this.picksLike = false;
    this.unfold(false);
    this.host.review.focus();
  }

  /** Show the fields of the work's task, and the draft that its result was made with unless `keepsDraft`. */
  show(work, keepsDraft) {
    this.work = work;
    const { result, view } = work;
    for (const field of this.form.querySelectorAll("[data-tasks]")) {
      field.hidden = !field.dataset.tasks.includes(result.task);
    }
    [this.fields.first.placeholder, this.fields.last.placeholder] = view.ends;
    this.fields.chords.placeholder = view.hasChords ? "those of the file" : "as in C | Am F | G7/B";
    if (!keepsDraft) {
      for (const [name, value] of Object.entries(this.lastDraft)) this.fields[name].value = value;
      this.picksLike = false;
      this.unfold(false);
    }
    this.showFigure();
  }

  /** A melody has no figure. */
  showFigure() {
    const { style, voice } = this.fields;
    const field = style.closest(".field");
    field.hidden = voice.value === "melody" || !field.dataset.tasks.includes(this.work.result.task);
    this.find(".like").hidden = field.hidden || style.value !== "like";
  }

  /** Show the settings of the result, and what the server made of those that were left to it. */
  showSettings() {
    const { options, proposal, file } = this.work.result;
    const { source, tune } = this.fields;
    this.find(".strictness").hidden = proposal.by_bar;
    this.showThreshold(proposal.threshold);

    const [auto, ...sources] = source.options;
    source.value = options.source ?? auto.value;
    const found = auto.selected && sources.find(({ value }) => value === proposal.source);
    auto.label = found ? `${found.text}, it seems` : auto.text;

    const { tunes } = this.work.view;
    this.find(".tune").hidden = tunes.length < 2;
    tune.replaceChildren(...tunes.map(([number, title]) => new Option(`${number}. ${title}`, number)));
    tune.value = file.tune;

    for (const name of ATTACHMENTS) {
      this.find(`[data-file=${name}]`).textContent = options[name]?.name ?? "";
      this.find(`[data-forget=${name}]`).hidden = !options[name];
    }
    this.showVoices(this.work.view);
  }

  showThreshold(threshold) {
    this.fields.threshold.value = threshold;
    this.find("output").textContent = `${Math.round(100 * threshold)}%`;
  }

  showVoices({ parts, voices }) {
    const boxes = () => [...this.form.querySelectorAll("[data-voice]")];
    const focused = boxes().indexOf(document.activeElement);
    const cell = (part, label, voice) => {
      const checked = voices[voice].includes(part);
      const box = make("input", { type: "checkbox", checked, ariaLabel: `${label}: ${voice}` });
      box.dataset.voice = voice;
      return make("td", {}, box);
    };
    const rows = parts.map(([part, label]) =>
      make("tr", {}, make("td", {}, label), cell(part, label, "melody"), cell(part, label, "accompaniment")),
    );
    this.find(".voices tbody").replaceChildren(...rows);
    this.find(".hands").hidden = !voices.melody.some((part) => voices.accompaniment.includes(part));
    boxes()[focused]?.focus();
  }
}
