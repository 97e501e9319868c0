// Zooms, scrolls and marks the piano roll that svg_roll.py paints.

const USUAL_ZOOM = 22; // pixels to a quarter note
const CLOSEST_ZOOM = 160;
const BAR_NUMBER_WIDTH = 30;
const EDGE = 14; // pixels in which a drag scrolls the roll
const MOST_NAMES_A_BAR = 3; // at the usual zoom
const TIME_STEPS = [1, 2, 5, 10, 30, 60, 300]; // seconds
const TIME_WIDTH = 70; // pixels

class RollView {
  /** A take has an axis of time, since its player knows no bar numbers. */
  constructor(root, timeline, isTake, zoom = USUAL_ZOOM) {
    Object.assign(this, { timeline, zoom, quarters: timeline.quarters });
    this.scroller = root.querySelector(".scroller");
    this.sheet = root.querySelector(".sheet");
    this.playhead = root.querySelector(".playhead");
    this.bars = [...root.querySelectorAll(".bar")];
    this.marks = new Map([...this.sheet.querySelectorAll("[data-edit]")].map((mark) => [+mark.dataset.edit, mark]));
    this.axis = root.querySelector(".times");
    this.axis.hidden = !isTake;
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
    if (!this.axis.hidden) this.showAxis(this.zoom * this.quarters);
    if (this.looks) this.showEdits(this.looks);
  }

  /** `looks` has each edit's bar and the classes that it takes, by its number. Names appear where there is room. */
  showEdits(looks) {
    this.looks = looks;
    const counts = new Map();
    for (const { bar, off } of looks) counts.set(bar, (counts.get(bar) ?? 0) + !off);
    for (const [edit, mark] of this.marks) {
      const { bar, ...classes } = looks[edit];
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
    const [left, right] = [from, to].map((seconds) => this.timeline.shareAt(seconds) * this.sheet.clientWidth);
    if (left >= scrollLeft && right <= scrollLeft + clientWidth) return;
    this.scroller.scrollLeft = left - Math.max(0, (clientWidth - (right - left)) / 2);
  }

  /** Move the playhead, or hide it. The view follows it over the edge, unless it was scrolled elsewhere. */
  showTime(seconds) {
    this.playhead.hidden = seconds === undefined;
    if (this.playhead.hidden) return;
    const x = this.timeline.shareAt(seconds) * this.sheet.clientWidth;
    const beyond = x - this.scroller.scrollLeft - this.scroller.clientWidth;
    this.playhead.style.left = `${x - 2}px`;
    if (beyond > 0 && beyond < 40) this.scroller.scrollLeft = x - 20;
  }

  /** Write minutes and seconds under the roll, as densely as the zoom allows. */
  showAxis(width) {
    const { beatSeconds } = this.timeline;
    const [start, end] = [Math.max(beatSeconds[0], 0), beatSeconds.at(-1)];
    const step = TIME_STEPS.find((step) => (step * width) / (end - start) >= TIME_WIDTH) ?? TIME_STEPS.at(-1);
    const labels = [];
    for (let seconds = Math.ceil(start / step) * step; seconds < end; seconds += step) {
      const text = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
      labels.push(make("span", { style: `left: ${100 * this.timeline.shareAt(seconds)}%` }, text));
    }
    this.axis.replaceChildren(...labels);
  }
}
