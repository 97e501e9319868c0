// Which rows of a list are ticked. A row starts as the server says, and the visitor's decisions lie over that.
// They belong to no run: each holds its own edits, and the server puts these into every later list.

class Ticks {
  /** `decisions` maps a row's key to the row as it was decided. Ticks never change, so that Undo can keep them. */
  constructor(rows, decisions) {
    Object.assign(this, { rows, decisions });
  }

  /** Return true for a row that the visitor accepted, false for one rejected, and otherwise undefined. */
  decisionOn = (row) => this.decisions.get(this.rows[row].key)?.ticked;

  has(row) {
    const { ticked, byBar, rivals } = this.rows[row];
    // To reject an edit is to keep its note as it was, while to reject a bar is to ask for another.
    const settles = (rival) =>
      this.decisionOn(rival) || (this.decisionOn(rival) === false && !byBar && !this.rows[rival].byBar);
    return this.decisionOn(row) ?? (ticked && !rivals.some(settles));
  }

  /** Return the ticks with these rows accepted or rejected. */
  with(rows, accepted) {
    const decisions = new Map(this.decisions);
    const decide = (row, ticked) => decisions.set(this.rows[row].key, this.asSent(row, ticked));
    for (const row of rows) {
      for (const rival of this.rows[row].rivals.filter((rival) => this.has(rival) && !rows.includes(rival))) {
        decide(rival, !accepted);
      }
      decide(row, accepted);
    }
    return new Ticks(this.rows, decisions);
  }

  /** Accept what the run proposes. Its bars are only ticked, or they would stand in the way of every variation. */
  withAll() {
    const proposed = this.rowsThat(({ ticked }) => ticked);
    const isTaken = (row) => this.decisionOn(row) === true;
    const ticks = this.with(proposed, true);
    for (const row of proposed) if (this.rows[row].byBar && !isTaken(row)) ticks.decisions.delete(this.rows[row].key);
    return ticks;
  }

  withNone = () => this.with([...this.rows.keys()], false);

  rowsThat = (test) => [...this.rows.keys()].filter((row) => test(this.rows[row], row));

  /** Return a row as rows.py takes it. */
  asSent(row, ticked = this.has(row)) {
    const { edits, byBar, suggested, words } = this.rows[row];
    return { edits, byBar, suggested, words, ticked };
  }

  get all() {
    return this.rows.map((_, row) => this.asSent(row));
  }

  /** The rows that a later step must respect: those that are made, and those that were rejected. */
  get settled() {
    return this.all.filter(({ ticked }, row) => ticked || this.decisionOn(row) === false);
  }
}
