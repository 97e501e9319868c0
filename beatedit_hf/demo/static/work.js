// The visitor's work on one piece, and how each wish changes it. A state is plain data that never changes:
//
//   state  = { piece, steps, results, at, decisions, isChosen }
//   result = { task, options, file, proposal }
//
// `piece` only tells one opened file from another. `results` are the variations of this step, of which the one `at`
// is shown, and `decisions` hold for them all. A step `isChosen` once the visitor has acted on it. Only then does it
// join `steps` when another begins, with the `rows` that it settled.

const OF_THE_FILE = ["voices", "beats", "downbeats", "source", "reference"]; // the options that hold for every task
const NEW_STEP = { results: [], at: 0, decisions: new Map(), isChosen: false };

const resultOf = (state) => state.results[state.at];
const madeIn = (rows) => rows.filter(({ ticked }) => ticked);

class Work {
  /** `view` is what the server made of the state's result: its rows, its markup and facts about the piece. */
  constructor(server, state, view) {
    Object.assign(this, { server, state, view, result: resultOf(state) });
    this.ticks = new Ticks(view.rows, state.decisions);
  }

  /** Start on an `upload` or an `example`. */
  static open = (server, music, task) => Work.run(server, { ...NEW_STEP, piece: {}, steps: [] }, music, task, {});

  static at = async (server, state) => new Work(server, state, await server.viewOf(state));

  /** Add a result to `state`. `placeOf` says where among its variations, by default after them. */
  static async run(server, state, music, task, options, placeOf = () => state.results.length) {
    const result = await server.run(state, music, task, options);
    const at = placeOf(result.proposal);
    return Work.at(server, { ...state, results: state.results.toSpliced(at, 1, result), at });
  }

  get isUntouched() {
    return !this.state.isChosen && !this.state.steps.length;
  }

  changed = (change) => new Work(this.server, { ...this.state, ...change }, this.view);
  chosen = () => this.changed({ isChosen: true });
  withTicks = ({ decisions }) => this.changed({ decisions, isChosen: true });
  withVariation = (at) => Work.at(this.server, { ...this.state, at });

  backAt(step) {
    const { rows, ...state } = this.state.steps[step];
    return Work.at(this.server, { ...state, steps: this.state.steps.slice(0, step) });
  }

  /** Go to another task, on the chosen `bars` if any. After a mere look around, the last step opens again. */
  async inTask(task, bars) {
    const { steps, isChosen } = this.state;
    const kept = pick(this.result.options, OF_THE_FILE);
    if (isChosen || !steps.length || resultOf(steps.at(-1)).task !== task) return this.nextStep(task, { ...kept, ...bars });
    const back = await this.backAt(steps.length - 1);
    const { options } = back.result;
    return areAlike(pick(options, OF_THE_FILE), kept) ? back : back.again({ ...options, ...kept });
  }

  /** Run the task with other options, whose first and last bar are `bars`. With a `seed`, ask for a variation. */
  async again(options, bars = this.result.proposal.bars, seed = undefined) {
    const { server, state } = this;
    const { task, file, proposal } = this.result;
    const hasOtherBars = !areAlike(bars, proposal.bars);
    const hasOtherVoice = (options.voice ?? "accompaniment") !== (this.result.options.voice ?? "accompaniment");
    // Repairs can be narrowed to some bars or widened to all. Anything else is a further piece of work.
    if (hasOtherVoice || (hasOtherBars && (proposal.by_bar || (bars && proposal.bars)))) {
      return this.nextStep(task, options);
    }
    if (hasOtherBars) return Work.run(server, { ...state, results: [] }, { file }, task, options);

    const seen = state.results.map((result) => result.proposal.fingerprint);
    const music = seed === undefined ? { file } : { file, seed, seen };
    return Work.run(server, state, music, task, options, ({ fingerprint, by_bar }) => {
      const twin = seen.indexOf(fingerprint);
      if (twin >= 0 && seed !== undefined) throw new Error("The model found no new variation this time.");
      const isVariation = seed !== undefined || (state.isChosen && (by_bar || proposal.by_bar));
      return twin >= 0 ? twin : isVariation && proposal.edits.length ? seen.length : state.at;
    });
  }

  /** Begin a step on what this one has made. If the visitor never acted on this one, it leaves no trace. */
  nextStep(task, options) {
    const { steps, ...step } = this.state;
    const rows = step.isChosen ? this.ticks.settled : [];
    const state = { ...NEW_STEP, piece: step.piece, steps: step.isChosen ? [...steps, { ...step, rows }] : steps };
    const music = { file: this.result.file, make: madeIn(rows).flatMap(({ edits }) => edits) };
    return Work.run(this.server, state, music, task, options);
  }
}
