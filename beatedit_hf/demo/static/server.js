// The page's requests. Each carries the music that it is about, since the server keeps none.

class Server {
  /** `functions` are those that page.py offers. */
  constructor(functions) {
    this.functions = functions;
  }

  /** Return the answer, which may be a `problem`. */
  async ask(name, request) {
    const answer = await this.functions[name](request).catch(() => null);
    return answer ?? { problem: "The server could not be reached. Your work is still here, so please try again." };
  }

  /** Return the answer, or throw its problem. */
  async demand(name, request) {
    const answer = await this.ask(name, request);
    if (answer.problem) throw new Error(answer.problem);
    return answer;
  }

  /** Run a task, and return its result as a version: the review's facts and markup, and fresh ticks. */
  async run(music, task, options) {
    const { html } = await this.demand("run", { ...music, task, options });
    const section = make("template", { innerHTML: html }).content.firstElementChild;
    const data = JSON.parse(section.dataset.review);
    delete section.dataset.review;
    return { task, options, data, section, ticks: new Ticks(data.choices) };
  }
}
