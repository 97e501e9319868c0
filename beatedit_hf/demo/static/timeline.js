// Ties together the bars of a piece, its seconds and the places along its roll, from what playback.py sends.

const SHORTEST_PAGE = 8; // bars

class Timeline {
  constructor({ barNumbers, barSeconds, beatSeconds, beatQuarters }) {
    Object.assign(this, { barNumbers, barSeconds, beatSeconds, beatQuarters });
    this.quarters = beatQuarters.at(-1) - beatQuarters[0];
  }

  /** Return when these bars begin and end. */
  secondsOf([first, last]) {
    const at = (bar) => lastUpTo(this.barNumbers, bar);
    return [this.barSeconds[at(first)], this.barSeconds[at(last) + 1]];
  }

  barAt(seconds) {
    return seconds === undefined ? undefined : this.barNumbers[lastUpTo(this.barSeconds.slice(0, -1), seconds)];
  }

  /** Return a bar with its neighbours. */
  around = (bar) => [Math.max(bar - 1, this.barNumbers[0]), Math.min(bar + 1, this.barNumbers.at(-1))];

  /** Return how far along the roll a second lies, from 0 to 1. */
  shareAt(seconds) {
    const { beatSeconds: times, beatQuarters: places } = this;
    const beat = Math.min(lastUpTo(times, seconds), times.length - 2);
    const into = (seconds - times[beat]) / (times[beat + 1] - times[beat] || 1);
    return (places[beat] + into * (places[beat + 1] - places[beat]) - places[0]) / this.quarters;
  }

  /** Return the first and last bar of each page of about `length` bars. */
  pages(length) {
    const { barNumbers } = this;
    const starts = [...barNumbers.keys()].filter((at) => at % length === 0);
    if (starts.length > 1 && barNumbers.length - starts.at(-1) < SHORTEST_PAGE) starts.pop();
    return starts.map((start, page) => [barNumbers[start], barNumbers.at((starts[page + 1] ?? 0) - 1)]);
  }
}
