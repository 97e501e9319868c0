// Shows the score a page at a time. The server engraves each page, and again whenever the edits on it change.

const SCORE_ZOOMS = [0.5, 2];

class ScoreView {
  /** `engrave({first, last, width})` asks the server for bars, and `onPage` is told when new ones are shown. */
  constructor(root, pages, engrave, onPage, { page = 0, zoom, scrollTop = 0, figures } = {}) {
    this.paper = root.querySelector(".score");
    this.pager = root.querySelector(".pager");
    Object.assign(this, { pages, engrave, onPage, scrollTop, page: Math.min(page, pages.length - 1) });
    this.zoom = zoom ?? (innerWidth < 640 ? 0.75 : 0.9);
    if (figures) this.paper.replaceChildren(...figures); // the last result's, until these are engraved
  }

  get view() {
    const { page, zoom, paper } = this;
    return { page, zoom, scrollTop: paper.scrollTop, figures: [...paper.querySelectorAll("figure")] };
  }

  /** Engrave the page, unless it is hidden or up to date. `edits` is any text that changes when the edits do. */
  async update(edits = this.edits) {
    this.edits = edits;
    const [first, last] = this.pages[this.page];
    const wanted = `${first} ${Math.round(this.paper.offsetWidth / this.zoom / 40)} ${edits}`;
    this.pager.hidden = this.pages.length < 2;
    this.pager.querySelector(".page").textContent = barsInWords([first, last]);
    this.pager.firstElementChild.disabled = this.page === 0;
    this.pager.lastElementChild.disabled = this.page === this.pages.length - 1;
    if (!this.paper.offsetWidth || this.paper.ariaBusy || wanted === this.shown) return;

    this.paper.ariaBusy = "true";
    const { html, problem } = await this.engrave({ first, last, width: this.paper.offsetWidth / this.zoom });
    const top = this.scrollTop ?? this.paper.scrollTop;
    if (problem) this.paper.replaceChildren(make("p", { className: "nothing", textContent: problem }));
    else this.paper.innerHTML = html;
    this.paper.scrollTop = top;
    this.paper.ariaBusy = this.scrollTop = null;
    this.shown = wanted;
    this.onPage();
    if (this.sought !== undefined) this.reveal(this.sought);
    this.update(); // for whatever changed meanwhile
  }

  turnTo(page) {
    Object.assign(this, { page, scrollTop: 0, sought: undefined });
    this.update();
  }

  /** Turn and scroll, if need be, so that this bar is in view. */
  reveal(bar) {
    const page = Math.max(
      0,
      this.pages.findLastIndex(([first]) => first <= bar),
    );
    if (page !== this.page) this.turnTo(page);
    const measure = this.shown && !this.paper.ariaBusy && this.paper.querySelector(`[data-bar="${bar}"]`);
    this.sought = measure ? undefined : bar;
    if (measure) scrollWithin(this.paper, measure, 30);
  }

  zoomBy(factor) {
    this.zoom = Math.min(Math.max(this.zoom * Math.sqrt(factor), SCORE_ZOOMS[0]), SCORE_ZOOMS[1]);
    this.update();
  }

  barAt(x, y) {
    const measure = document.elementFromPoint(x, y)?.closest(".measure");
    return measure ? +measure.dataset.bar : undefined;
  }
}
