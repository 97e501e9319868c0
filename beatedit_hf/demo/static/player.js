// Plays a stretch of the piece. Notes are handed to the piano just ahead of time, so ticking an edit is heard at once.

const LOOK_AHEAD = 0.5; // seconds
const LAST_RING = 0.6;

let piano; // browsers allow sound only after a click, so the first one makes it

class Player {
  /**
   * `sounds` says whether a note is heard on a side. `onTime` is told the side and the second being played, and nothing
   * when the playing stops.
   */
  constructor(notes, sounds, onTime) {
    this.notes = notes.map(([start, end, pitch, velocity, edit, side]) => ({
      start,
      end,
      pitch,
      velocity,
      edit,
      side,
    }));
    this.sounds = sounds;
    this.onTime = onTime;
    this.side = null;
  }

  /** Play the seconds `from` to `to` once for each of `sides`, which are "before" or "after". */
  play([side, ...laterSides], from, to) {
    this.stop();
    piano ??= new Piano(new AudioContext());
    piano.context.resume();

    // A note that barely reaches into the stretch belongs to the bars beside it.
    const waiting = this.notes.filter(
      (note) => note.start < to - 0.05 && (note.start >= from || note.end > from + 0.2),
    );
    for (const note of waiting) if (note.start < from + 2 * LOOK_AHEAD) piano.tone(note.pitch);
    const origin = piano.context.currentTime + 0.1 - from;

    const advance = () => {
      const now = piano.context.currentTime - origin;
      while (waiting.length && waiting[0].start < now + LOOK_AHEAD) {
        const note = waiting.shift();
        if (!this.sounds(note, side)) continue;
        piano.play(note.pitch, note.velocity, origin + Math.max(note.start, from), origin + Math.min(note.end, to));
      }
      if (now < to + LAST_RING) this.onTime(side, Math.min(Math.max(now, from), to));
      else if (laterSides.length) this.play(laterSides, from, to);
      else this.stop();
    };
    this.side = side;
    this.timer = setInterval(advance, 30);
    advance();
  }

  stop = () => {
    if (!this.side) return;
    clearInterval(this.timer);
    piano.silence();
    this.side = null;
    this.onTime();
  };
}
