// Zooms, scrolls and marks the piano roll that svg_roll.py paints.

const USUAL_ZOOM = 22; // pixels to a quarter note
const CLOSEST_ZOOM = 160;
const BAR_NUMBER_WIDTH = 30;
const EDGE = 14; // pixels in which a drag scrolls the roll
const MOST_NAMES_A_BAR = 3; // at the usual zoom

class RollView {
  constructor(root, { beatSeconds, beatQuarters }, zoom = USUAL_ZOOM) {
    this.scroller = root.querySelector(".scroller");
    this.sheet = root.querySelector(".sheet");
    this.playhead = root.querySelector(".playhead");
    this.bars = [...root.querySelectorAll(".bar")];
    this.marks = new Map([...this.sheet.querySelectorAll("[data-edit]")].map((mark) => [+mark.dataset.edit, mark]));
    this.beatSeconds = beatSeconds;
    this.beatQuarters = beatQuarters;
    this.quarters = beatQuarters.at(-1) - beatQuarters[0];
    this.zoom = zoom;
  }

  /** Zoom about the middle of the view, no further out than the whole piece. */
  zoomBy(factor) {
    const { scroller } = this;
    const middle = (scroller.scrollLeft + scroller.clientWidth / 2) / (scroller.scrollWidth || 1);
    this.zoom = Math.max(Math.min(this.zoom * factor, CLOSEST_ZOOM), scroller.clientWidth / this.quarters);
    this.sheet.style.width = `${Math.floor(this.zoom * this.quarters)}px`;
    if (factor !== 1) scroller.scrollLeft = middle * scroller.scrollWidth - scroller.clientWidth / 2;

    const barWidth = (this.zoom * this.quarters) / this.bars.length;
    const every = 2 ** Math.max(0, Math.ceil(Math.log2(BAR_NUMBER_WIDTH / barWidth)));
    this.bars.forEach((bar, index) => bar.classList.toggle("unnumbered", index % every > 0));
    if (this.looks) this.showEdits(this.looks);
  }

  /** `looks` has each edit's bar and the classes that it takes, by its number. Names appear where there is room. */
  showEdits(looks) {
    this.looks = looks;
    const counts = new Map();
    for (const { bar, off } of looks.values()) counts.set(bar, (counts.get(bar) ?? 0) + !off);
    for (const [edit, mark] of this.marks) {
      const { bar, ...classes } = looks.get(edit);
      classes.crowded = counts.get(bar) > (MOST_NAMES_A_BAR * this.zoom) / USUAL_ZOOM;
      for (const [name, holds] of Object.entries(classes)) mark.classList.toggle(name, holds);
    }
  }

  /** Return the number of the bar at this distance across the window, scrolling on if that is beyond the roll. */
  barAt(x) {
    const { left, right } = this.scroller.getBoundingClientRect();
    this.scroller.scrollLeft += x < left + EDGE ? -EDGE : x > right - EDGE ? EDGE : 0;
    const along = Math.min(Math.max(x, left), right) - this.sheet.getBoundingClientRect().left;
    const percent = (100 * along) / this.sheet.clientWidth;
    const bar = this.bars.findLast((bar) => parseFloat(bar.getAttribute("x")) <= percent) ?? this.bars[0];
    return +bar.dataset.bar;
  }

  /** Scroll, if need be, so that these seconds are in view. */
  reveal(from, to) {
    const { scrollLeft, clientWidth } = this.scroller;
    const [left, right] = [from, to].map((seconds) => this.shareAt(seconds) * this.sheet.clientWidth);
    if (left >= scrollLeft && right <= scrollLeft + clientWidth) return;
    this.scroller.scrollLeft = left - Math.max(0, (clientWidth - (right - left)) / 2);
  }

  /** Move the playhead, or hide it. The view follows it over the edge, unless it was scrolled elsewhere. */
  showTime(seconds) {
    this.playhead.hidden = seconds === undefined;
    if (this.playhead.hidden) return;
    const x = this.shareAt(seconds) * this.sheet.clientWidth;
    const beyond = x - this.scroller.scrollLeft - this.scroller.clientWidth;
    this.playhead.style.left = `${x - 2}px`;
    if (beyond > 0 && beyond < 40) this.scroller.scrollLeft = x - 20;
  }

  /** Return how far along the roll a second lies, from 0 to 1. */
  shareAt(seconds) {
    const { beatSeconds: times, beatQuarters: places } = this;
    const beat = Math.max(
      0,
      Math.min(
        times.findLastIndex((time) => time <= seconds),
        times.length - 2,
      ),
    );
    const into = (seconds - times[beat]) / (times[beat + 1] - times[beat] || 1);
    return (places[beat] + into * (places[beat + 1] - places[beat]) - places[0]) / this.quarters;
  }
}
