// Shows the workspace's state in what surrounds the review: the header, the tasks, the steps and the variations.

class Frame {
  /** `goTo` is given what to change in the state, when the visitor clicks an earlier step or another variation. */
  constructor(root, goTo) {
    Object.assign(this, { root, goTo });
  }

  find = (selector) => this.root.querySelector(selector);
  wordsOf = (task) => this.find(`[data-task=${task}]`).dataset;

  report(sentence = "") {
    this.find(".problem").textContent = sentence;
  }

  showTask(task) {
    for (const button of this.root.querySelectorAll("[data-task]")) button.ariaPressed = button.dataset.task === task;
  }

  showHistory(past, future) {
    this.find("[data-do=undo]").disabled = !past.length;
    this.find("[data-do=redo]").disabled = !future.length;
  }

  showState(state) {
    const { steps, versions, at } = state;
    const { parcel, isScore } = versions[at].data;
    this.find(".file-name").textContent = this.find(".file-name").title = parcel.file.name;
    this.find("[data-download=score]").hidden = !isScore;
    this.find("[data-download=edits]").hidden = steps.length > 0; // it would be for a file that only the page has
    this.find(".steps").replaceChildren(...steps.map((step) => make("li", {}, this.stepButton(step))));
    this.find(".versions")?.replaceChildren(...versions.map((_, other) => this.variationButton(other, at)));
  }

  /** Name on the button the bars that it would run on. It stands out while they are not those of the result. */
  showBars({ task, data }, bars, areNew) {
    const all = data.isFill ? "the gaps" : "all bars";
    this.find(".run").textContent = `${this.wordsOf(task).verb} ${bars ? barsInWords(bars) : all}`;
    this.find(".run").classList.toggle("primary", areNew);
    this.find(".from").textContent = bars ? `, from bar ${bars[0]}` : "";
  }

  stepButton(step) {
    const { task, ticks, data } = step.versions[step.at];
    const words = `${counted(ticks.rows.length, data.isFill ? "bar" : "note")} ${this.wordsOf(task).done}`;
    return make("button", { title: "Go back to this step", onclick: () => this.goTo(step) }, words);
  }

  variationButton(at, shown) {
    const onclick = () => at === shown || this.goTo({ at });
    return make("button", { ariaLabel: `Variation ${at + 1}`, ariaPressed: at === shown, onclick }, at + 1);
  }
}
