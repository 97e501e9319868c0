// The page's requests. Each carries the music that it is about, since the server keeps none.

class Unreachable extends Error {
  message = "The server could not be reached. Your work is still here.";
}

class Server {
  /** `functions` are those that page.py offers. */
  constructor(functions) {
    this.functions = functions;
    this.views = new WeakMap(); // by result; they are large, and so no part of a state
  }

  /** Return the answer, or throw its problem. */
  async ask(name, request) {
    const answer = await this.functions[name](request).catch(() => null);
    if (!answer) throw new Unreachable();
    if (answer.problem) throw new Error(answer.problem);
    return answer;
  }

  /** Run a task on `music`, as runs.py describes it, and return the result. */
  async run(state, music, task, options) {
    const { view, file, ...answer } = await this.ask("run", { ...music, task, options, ...this.decidedIn(state) });
    const result = { ...answer, task, file: file.data === music.file?.data ? music.file : file }; // stored once
    this.views.set(result, view);
    return result;
  }

  /** Return the view of a state's result. It is asked for anew if it lacks a row that was decided since. */
  async viewOf(state) {
    const result = resultOf(state);
    const listed = new Set(this.views.get(result)?.rows.map(({ key }) => key));
    const isMissing = ([key, { ticked, byBar }]) => !listed.has(key) && (ticked || !byBar);
    if (!this.views.has(result) || [...state.decisions].some(isMissing)) {
      this.views.set(result, await this.ask("show", { ...result, ...this.decidedIn(state) }));
    }
    return this.views.get(result);
  }

  decidedIn = ({ decisions, steps }) => ({
    decided: [...decisions.values()],
    earlier: steps.flatMap(({ rows }) => rows),
  });
}
