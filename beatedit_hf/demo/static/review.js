// Keeps the table, the roll, the sound and the downloads in step with the visitor's choice of edits.

const counted = (count, thing) => `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

class Review {
  constructor(root, server) {
    const { performance, edits, threshold, parcel } = JSON.parse(root.dataset.review);
    Object.assign(this, { root, server, performance, edits, threshold, parcel });
    this.rows = [...root.querySelectorAll("tbody tr")];
    this.ticks = this.rows.map((row) => row.querySelector("input"));
    this.roll = new RollView(root, performance);
    this.player = new Player(performance.notes, this.isMade, this.showTime);
    root.addEventListener("click", ({ target }) => this.onClick(target));
    root.addEventListener("input", ({ target }) => this.onInput(target));

    this.wholePiece();
    this.refresh();
    const first = edits.find((_, edit) => this.isMade(edit));
    if (first) this.roll.reveal(...this.secondsOf(this.barsAround(first.bar)));
  }

  find = (selector) => this.root.querySelector(selector);
  isOffered = (edit) => this.edits[edit].score >= this.threshold;
  isMade = (edit) => this.isOffered(edit) && this.ticks[edit].checked;
  editsThat = (test) => [...this.edits.keys()].filter(test);

  onClick(target) {
    const nearest = (name) => target.closest(`[data-${name}]`)?.dataset[name];
    if (target.closest("input, label")) return;
    if (nearest("play")) this.togglePlaying(nearest("play"));
    else if (nearest("download")) this.download(nearest("download"));
    else if (nearest("do")) this[nearest("do")]();
    else if (nearest("edit")) this.chooseEdit(+nearest("edit"));
    else if (nearest("bar")) this.playFrom(+nearest("bar"));
  }

  onInput(input) {
    if (input.type === "range") this.threshold = input.valueAsNumber;
    if (input.matches(".all"))
      for (const edit of this.editsThat(this.isOffered)) this.ticks[edit].checked = input.checked;
    this.refresh();
  }

  refresh() {
    const offered = this.editsThat(this.isOffered).length;
    const made = this.editsThat(this.isMade);
    const doubtful = this.edits.length - offered;
    this.roll.showEdits(new Map(made.map((edit) => [edit, this.edits[edit].bar])));
    this.find(".status").textContent = [
      counted(this.performance.barNumbers.length, "bar"),
      made.length === offered ? counted(offered, "edit") : `${made.length} of ${counted(offered, "edit")} kept`,
      ...(doubtful ? [`${doubtful} more at a lower strictness`] : []),
    ].join(" · ");
    if (!this.edits.length) return;

    this.rows.forEach((row, edit) => {
      row.hidden = !this.isOffered(edit);
      row.classList.toggle("off", !this.isMade(edit));
    });
    const percent = Math.round(100 * this.threshold);
    this.find("output").textContent = percent ? `at least ${percent}% confident` : "any confidence";
    this.find(".all").checked = offered > 0 && made.length === offered;
    this.find(".all").indeterminate = made.length > 0 && made.length < offered;
  }

  /** Return the indices of the bars on either side of a numbered bar. */
  barsAround(number) {
    const { barNumbers } = this.performance;
    const index = barNumbers.findLastIndex((other) => other <= number);
    return { first: Math.max(index - 1, 0), last: Math.min(index + 1, barNumbers.length - 1) };
  }

  secondsOf({ first, last }) {
    return [this.performance.barSeconds[first], this.performance.barSeconds[last + 1]];
  }

  /** Set what Before and After play. Without a passage, that is the whole piece. */
  choose(passage) {
    const { barNumbers } = this.performance;
    this.player.stop();
    this.passage = passage ?? { first: 0, last: barNumbers.length - 1 };
    this.roll.highlight(passage);
    this.rows.forEach((row, edit) => row.classList.toggle("chosen", edit === passage?.edit));
    this.find(".passage").textContent = `Bars ${barNumbers[this.passage.first]}–${barNumbers[this.passage.last]}`;
    this.find("[data-do=wholePiece]").hidden = !passage;
  }

  chooseEdit(edit) {
    this.choose({ ...this.barsAround(this.edits[edit].bar), edit });
    const list = this.find(".edits");
    const row = this.rows[edit];
    const top = row.offsetTop - list.scrollTop;
    if (!row.hidden && (top < row.offsetHeight || top + row.offsetHeight > list.clientHeight)) {
      list.scrollTop = row.offsetTop - list.clientHeight / 2;
    }
    this.find(".roll").scrollIntoView({ block: "nearest", behavior: "smooth" });
    this.play("before", "after");
  }

  playFrom(first) {
    this.choose({ first, last: this.performance.barNumbers.length - 1 });
    this.play("after");
  }

  togglePlaying(side) {
    if (this.player.side === side) this.player.stop();
    else this.play(side);
  }

  play(...sides) {
    const { first, last } = this.passage;
    this.roll.reveal(...this.secondsOf({ first, last: Math.min(last, first + 2) }));
    this.player.play(sides, ...this.secondsOf(this.passage));
  }

  showTime = (side, seconds) => {
    for (const button of this.root.querySelectorAll("[data-play]")) {
      button.setAttribute("aria-pressed", button.dataset.play === side);
    }
    this.roll.showTime(seconds);
  };

  wholePiece = () => this.choose();
  zoomIn = () => this.roll.zoomBy(1.5);
  zoomOut = () => this.roll.zoomBy(1 / 1.5);

  async download(kind) {
    const request = { parcel: this.parcel, chosen: this.editsThat(this.isMade), kind };
    const answer = await this.server.download(request).catch(() => null);
    const problem = this.find(".problem");
    problem.hidden = Boolean(answer?.data);
    if (!problem.hidden) {
      problem.textContent = answer?.problem ?? "The server could not be reached. Please try again.";
      return;
    }
    const bytes = Uint8Array.from(atob(answer.data), (character) => character.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes], { type: kind === "midi" ? "audio/midi" : "application/json" }));
    Object.assign(document.createElement("a"), { href, download: answer.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}

/** Show each new value beside Gradio's own element, whose contents Gradio would patch under our feet. */
function mountReview(element, props, watch, server) {
  const holder = Object.assign(document.createElement("div"), { className: "review" });
  element.after(holder);
  let review;
  const show = () => {
    review?.player.stop();
    holder.innerHTML = props.value;
    const root = holder.querySelector("[data-review]");
    review = root && new Review(root, server);
  };
  // The server refuses a large file too, but Gradio's message would read its name as markup.
  const refuseLargeFile = (event) => {
    const file = event.target.files?.[0];
    if (!file || file.size <= props.megabytes * 2 ** 20) return;
    event.stopPropagation();
    event.target.value = "";
    review?.player.stop();
    const textContent = `${file.name} is larger than the ${props.megabytes} MB that this page takes.`;
    holder.replaceChildren(
      Object.assign(document.createElement("p"), { className: "problem", role: "alert", textContent }),
    );
  };
  element.closest("[role=tabpanel]").addEventListener("change", refuseLargeFile, { capture: true });
  watch("value", show);
  show();
}
