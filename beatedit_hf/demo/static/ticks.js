// Which rows of a result are ticked. A change gives new ticks, so that undo can keep the old ones.

class Ticks {
  /** `decisions` holds what the visitor accepted or rejected, by the key of the choice. */
  constructor(choices, decisions = new Map()) {
    Object.assign(this, { choices, decisions });
  }

  /** An edit starts ticked and a suggestion does not. */
  has(row) {
    const { key, suggested, rivals } = this.choices[row];
    return (
      this.decisions.get(key) ?? !(suggested || rivals.some((rival) => this.decisions.get(this.choices[rival].key)))
    );
  }

  /** Return the ticks with these rows accepted or rejected. */
  with(rows, accepted) {
    const decisions = new Map(this.decisions);
    for (const row of rows.flatMap((row) => [row, ...this.choices[row].partners])) {
      decisions.set(this.choices[row].key, accepted);
      if (accepted) for (const rival of this.choices[row].rivals) decisions.set(this.choices[rival].key, false);
    }
    return new Ticks(this.choices, decisions);
  }

  get rows() {
    return [...this.choices.keys()].filter((row) => this.has(row));
  }

  /** The numbers of the edits to make. */
  get edits() {
    return this.rows.flatMap((row) => this.choices[row].edits);
  }
}
