// Shows the score a page at a time. The server engraves each page, and again whenever the edits on it change.

const SCORE_ZOOMS = [0.5, 2];
const PAGES_KEPT = 4; // so that flipping to the score as it was, and back, takes no time

class ScoreView {
  /** `engrave({first, last, width, asItWas})` asks the server for bars, and `onPage` is told of new ones. */
  constructor(root, pages, engrave, onPage, { page = 0, zoom, scrollTop = 0, figures } = {}) {
    this.paper = root.querySelector(".score");
    this.pager = root.querySelector(".pager");
    Object.assign(this, { pages, engrave, onPage, scrollTop, page: Math.min(page, pages.length - 1) });
    this.engraved = new Map();
    this.zoom = zoom ?? (innerWidth < 640 ? 0.75 : 0.9);
    if (figures) this.paper.replaceChildren(...figures); // the last result's, until these are engraved
  }

  get place() {
    const { page, zoom, paper } = this;
    return { page, zoom, scrollTop: paper.scrollTop, figures: [...paper.querySelectorAll("figure")] };
  }

  /** Engrave the page, unless it is hidden or up to date. `look` has the rows that are `ticked`, and `asItWas`. */
  async update(look = this.look) {
    this.look = look;
    const [first, last] = this.pages[this.page];
    const width = this.paper.offsetWidth / this.zoom;
    const wanted = JSON.stringify([first, Math.round(width / 40), look]);
    this.pager.hidden = this.pages.length < 2;
    this.pager.querySelector(".page").textContent = barsInWords([first, last]);
    this.pager.firstElementChild.disabled = this.page === 0;
    this.pager.lastElementChild.disabled = this.page === this.pages.length - 1;
    if (!width || this.paper.ariaBusy || wanted === this.shown) return;

    this.paper.ariaBusy = "true";
    try {
      const html = this.engraved.get(wanted) ?? (await this.engrave({ first, last, width, ...look })).html;
      this.engraved = new Map([...this.engraved, [wanted, html]].slice(-PAGES_KEPT));
      const top = this.scrollTop ?? this.paper.scrollTop;
      this.paper.innerHTML = html;
      this.paper.scrollTop = top;
    } catch ({ message }) {
      this.showProblem(message);
    }
    this.paper.ariaBusy = this.scrollTop = null;
    this.shown = wanted;
    this.onPage();
    if (this.sought !== undefined) this.reveal(this.sought);
    this.update(); // for whatever changed meanwhile
  }

  showProblem(sentence) {
    const onclick = () => {
      this.shown = undefined;
      this.update();
    };
    const button = make("button", { onclick }, "Try again");
    this.paper.replaceChildren(make("div", { className: "nothing" }, make("p", {}, sentence), button));
  }

  turnTo(page) {
    Object.assign(this, { page, scrollTop: 0, sought: undefined });
    this.update();
  }

  /** Turn and scroll, if need be, so that this bar is in view. */
  reveal(bar) {
    const firsts = this.pages.map(([first]) => first);
    const page = lastUpTo(firsts, bar);
    if (page !== this.page) this.turnTo(page);
    const measure = this.shown && !this.paper.ariaBusy && this.paper.querySelector(`[data-bar="${bar}"]`);
    this.sought = measure ? undefined : bar;
    if (measure) scrollWithin(this.paper, measure, 30);
  }

  zoomBy(factor) {
    this.zoom = Math.min(Math.max(this.zoom * Math.sqrt(factor), SCORE_ZOOMS[0]), SCORE_ZOOMS[1]);
    this.update();
  }

  /** A note far from its staff lies in no bar's box, and then its own bar will do. */
  barAt(x, y) {
    const under = document.elementsFromPoint(x, y);
    const bar = under.find((it) => it.dataset?.bar)?.dataset.bar ?? under[0]?.dataset?.inBar;
    return bar === undefined ? undefined : +bar;
  }
}
