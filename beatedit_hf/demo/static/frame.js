// Shows the work in what surrounds the review: the header, the tasks, the messages, the steps and the variations.

class Frame {
  constructor(root) {
    this.root = root;
  }

  find = (selector) => this.root.querySelector(selector);
  wordsOf = (task) => this.find(`[data-task=${task}]`).dataset;

  /** Show one message, or none. */
  say({ problem = "", notice = "", canRetry = false } = {}) {
    this.find(".message").hidden = !problem && !notice;
    this.find(".problem").textContent = problem;
    this.find(".notice").textContent = notice;
    this.find("[data-do=retry]").hidden = !canRetry;
  }

  /** Offer to go on with the work that another tab left. */
  offer(state) {
    this.find("[data-do=goOn]").hidden = !state;
    this.find("[data-do=goOn]").textContent = state ? `Go on with ${resultOf(state).file.name}` : "";
  }

  showTask(task) {
    for (const button of this.root.querySelectorAll("[data-task]")) button.ariaPressed = button.dataset.task === task;
  }

  showHistory({ past, future }) {
    this.find("[data-do=undo]").disabled = !past.length;
    this.find("[data-do=redo]").disabled = !future.length;
  }

  showWork({ state, result, view }) {
    const steps = state.steps.map((step, at) => ({ at, made: madeIn(step.rows), task: resultOf(step).task }));
    const shown = steps.filter(({ made }) => made.length);
    this.find(".file-name").textContent = this.find(".file-name").title = result.file.name;
    this.find("[data-download=score]").hidden = !view.isScore;
    this.find("[data-download=edits]").hidden = shown.length > 0; // it would be for a file that only the page has
    this.find(".steps").replaceChildren(...shown.map((step) => this.stepButton(step)));
    if (!this.find(".earlier").children.length) this.find(".earlier").append(...shown.map((step) => this.stepList(step)));
    this.find(".versions")?.replaceChildren(...state.results.map((_, at) => this.variationButton(at, state.at)));
    this.find(".variations")?.toggleAttribute("hidden", !view.rows.length && !result.proposal.bars);
  }

  /** Name on the button the bars that it would run on. It stands out while the form is ahead of the result. */
  showRun({ task }, bars, isAhead) {
    const { verb, whole } = this.wordsOf(task);
    this.find(".run").textContent = `${verb} ${bars ? barsInWords(bars) : whole}`;
    this.find(".run").classList.toggle("primary", isAhead);
    this.find(".from").textContent = bars ? `, from bar ${bars[0]}` : "";
  }

  stepWords = ({ made, task }) => `${counted(made.length, made[0].byBar ? "bar" : "note")} ${this.wordsOf(task).done}`;

  stepButton(step) {
    const button = make("button", { title: "Go back to this step" }, this.stepWords(step));
    button.dataset.step = step.at;
    return make("li", {}, button);
  }

  stepList(step) {
    const lines = step.made.map(({ words: [action, detail] }) => make("p", {}, action, make("small", {}, detail)));
    return make("details", {}, make("summary", {}, `Kept from before: ${this.stepWords(step)}`), ...lines);
  }

  variationButton(at, shown) {
    const button = make("button", { ariaLabel: `Variation ${at + 1}`, ariaPressed: at === shown }, at + 1);
    if (at !== shown) button.dataset.variation = at;
    return button;
  }
}
