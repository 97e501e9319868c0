// Reads and fills the form that options.py lays out.

const TYPED_FIELDS = ["first", "last", "chords", "lowest", "highest"];
const LISTED_FIELDS = ["source", "voice", "density"];
const TIME_FILES = ["beats", "downbeats"];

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
    Object.assign(this, { form, host, fields: form.elements, held: {} });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.unfold(false);
      document.activeElement.blur(); // the keys are for the edits again
      host.runAgain();
    });
    form.addEventListener("pointerdown", () => (this.usesKeys = false));
    form.addEventListener("keydown", () => (this.usesKeys = true));
    form.addEventListener("input", ({ target }) => this.onInput(target));
    form.addEventListener("change", ({ target }) => this.onChange(target));
    form.addEventListener("click", ({ target }) => this.onClick(target));
  }

  find = (selector) => this.form.querySelector(selector);

  /** `held` has the values that are left to the server until the visitor sets them: threshold, voices and files. */
  get values() {
    const shown = [...TYPED_FIELDS, ...LISTED_FIELDS].map((name) => [name, this.fields[name].value]);
    return { ...Object.fromEntries(shown), ...this.held };
  }

  /** The first and last bar as typed, or null for none or for nonsense. One that is left out is the piece's own. */
  get bars() {
    const ends = [this.fields.first, this.fields.last];
    const bars = ends.map((field) => Number(field.value.trim() || field.placeholder));
    return ends.some((field) => field.value.trim()) && bars.every(Number.isInteger) && bars[0] <= bars[1] ? bars : null;
  }

  /** Chords count from the first bar. So those that a result was made with move along, unless they were retyped. */
  chooseBars(bars, { options, data }) {
    const { first, last, chords } = this.fields;
    [first.value, last.value] = bars ?? ["", ""];
    if (!options.chords || ![options.chords, this.movedChords].includes(chords.value)) return;
    const byBar = chordsByBar(options.chords);
    if (byBar.length === 1 && !byBar[0].includes(" ")) return; // one chord holds through any bars
    // Without bars, chords are for the whole piece or for its gap, whichever they fit.
    const gap = [data.choices[0]?.bar, data.choices.at(-1)?.bar];
    const [start] = data.bars ?? [data.ends, gap].find(([from, to]) => to - from + 1 === byBar.length) ?? [Infinity];
    const [from, to] = (bars ?? data.ends).map((bar) => bar - start);
    this.movedChords = from < 0 ? "" : byBar.slice(from, to + 1).join(" | ");
    chords.value = this.movedChords;
  }

  onInput(field) {
    if (field.name === "threshold") this.showThreshold(field.valueAsNumber);
    if (field.name === "first" || field.name === "last") this.host.showBars();
  }

  onChange(field) {
    if (TYPED_FIELDS.includes(field.name)) return; // these wait for Enter or the button
    if (!this.usesKeys) field.blur(); // or the arrow that is meant for the next edit would change it again
    if (field.type === "file") {
      if (field.files.length) this.host.openTimes(field.name, field.files[0]);
      field.value = "";
      return;
    }
    if (field.name === "threshold") this.held.threshold = field.valueAsNumber;
    if (field.name === "source" || field.name === "density") delete this.held.threshold; // each has its own
    if (field.dataset.voice) this.held.voices = this.voicesAfter(field);
    this.host.runAgain();
  }

  onClick(target) {
    if (target.matches(".unfold")) this.unfold();
    if (!target.dataset.forget) return;
    delete this.held[target.dataset.forget];
    this.host.runAgain();
  }

  /** On a phone, most fields fold away, so that the music is on the first screen. */
  unfold(open) {
    this.find(".unfold").ariaExpanded = this.form.classList.toggle("unfolded", open);
  }

  /** A track that is given to one voice leaves the other. */
  voicesAfter(box) {
    if (box.checked) for (const other of box.closest("tr").querySelectorAll("input")) other.checked = other === box;
    const ticked = (voice) =>
      this.parts.filter((_, at) => this.form.querySelectorAll(`[data-voice=${voice}]`)[at].checked);
    return { melody: ticked("melody"), accompaniment: ticked("accompaniment"), among: this.parts };
  }

  /** Put the form back to the values that a result was made with. */
  fill({ threshold, voices, beats, downbeats, ...shown }) {
    this.form.reset();
    this.unfold(false);
    for (const [name, value] of Object.entries(shown)) this.fields[name].value = value;
    this.held = { threshold, voices, beats, downbeats };
  }

  /** Show the fields of a result's task, and what the server made of those that were left to it. */
  describe({ task, data, options }) {
    for (const field of this.form.querySelectorAll("[data-tasks]")) field.hidden = !field.dataset.tasks.includes(task);
    [this.fields.first.placeholder, this.fields.last.placeholder] = data.ends;
    this.fields.chords.placeholder = data.hasChords ? "those of the file" : "as in C | Am F | G7/B";
    this.fields.threshold.min = data.lowestThreshold;
    this.showThreshold(this.held.threshold ?? data.threshold);

    const [auto, ...sources] = this.fields.source.options;
    const found = (options.source ?? auto.value) === auto.value && sources.find(({ value }) => value === data.source);
    auto.label = found ? `${found.text}, it seems` : auto.text;
    for (const name of TIME_FILES) {
      this.find(`[data-file=${name}]`).textContent = this.held[name]?.name ?? "";
      this.find(`[data-forget=${name}]`).hidden = !this.held[name];
    }
    this.showVoices(data);
  }

  showThreshold(threshold) {
    this.fields.threshold.value = threshold;
    this.find("output").textContent = threshold ? `${Math.round(100 * threshold)}%` : "off";
  }

  showVoices({ parts, voices }) {
    const boxes = () => [...this.form.querySelectorAll("[data-voice]")];
    const focused = boxes().indexOf(document.activeElement);
    const cell = (part, label, voice) => {
      const box = make("input", {
        type: "checkbox",
        checked: voices[voice].includes(part),
        ariaLabel: `${label}: ${voice}`,
      });
      box.dataset.voice = voice;
      return make("td", {}, box);
    };
    const rows = parts.map(([part, label]) =>
      make("tr", {}, make("td", {}, label), cell(part, label, "melody"), cell(part, label, "accompaniment")),
    );
    this.parts = parts.map(([part]) => part);
    this.find(".voices tbody").replaceChildren(...rows);
    this.find(".hands").hidden = !voices.melody.some((part) => voices.accompaniment.includes(part));
    boxes()[focused]?.focus();
  }
}
