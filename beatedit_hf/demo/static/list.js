// The list of edits that review.py lays out, and the line above it.

class EditList {
  constructor(root) {
    this.box = root.querySelector(".edits");
    this.items = [...root.querySelectorAll("[data-row]")];
    this.status = root.querySelector(".status");
    this.allAtOnce = root.querySelector(".all");
  }

  show(ticks, current) {
    this.items.forEach((item, row) => {
      item.querySelector("input").checked = ticks.has(row);
      item.classList.toggle("off", !ticks.has(row));
      item.classList.toggle("accepted", ticks.decisionOn(row) === true);
      item.classList.toggle("rejected", ticks.decisionOn(row) === false);
      item.ariaCurrent = row === current;
    });
    // A suggestion that is ticked counts as an edit.
    const edits = ticks.rowsThat(({ suggested }, row) => !suggested || ticks.has(row));
    const open = ticks.rowsThat(({ suggested }, row) => suggested && ticks.decisionOn(row) === undefined);
    this.status.replaceChildren(...this.words(ticks, edits, open.length));
    this.allAtOnce.hidden = !edits.length;
  }

  words(ticks, edits, open) {
    if (!edits.length && !open) return ["No edits"];
    if (!edits.length) return [`Nothing changed; ${counted(open, "place")} ${open > 1 ? "are" : "is"} worth a look`];
    const kept = edits.filter((row) => ticks.has(row)).length;
    const byBar = edits.every((row) => ticks.rows[row].byBar);
    const count = byBar ? new Set(edits.map((row) => ticks.rows[row].bar)).size : edits.length;
    const all = byBar ? `${counted(count, "bar")} written` : counted(count, "edit");
    return [kept === count ? all : `${kept} of ${all}`, make("small", {}, open ? ` ${counted(open, "suggestion")}` : "")];
  }

  reveal = (row) => scrollWithin(this.box, this.items[row], 0);
}
