"""Put into words what is wrong with a file's delta times."""

import numpy as np

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_BEATS
from beatedit_hf.music.midi.clock import Clock
from beatedit_hf.music.midi.events import Events


def step_back_warnings(events: Events, name: str) -> list[str]:
    """Return a sentence on the tracks of the file `name` that have a negative delta time, if there are any."""
    if not events.unordered_tracks:
        return []
    tracks = ", ".join(f"track {track}" for track in events.unordered_tracks[:8])
    return [f"{name} has a negative delta time in {tracks}, which is read as a step back, but not before the start."]


def require_no_leap(events: Events, clock: Clock, row: int, name: str) -> None:
    """Raise `MusicFileError` if a single delta time ahead of the event in `row` is longer than any piece may be."""
    track = int(events.track[row])
    ticks = np.append(0, events.tick[events.rows_of(track).start : row + 1])
    leap = int(np.diff(ticks).argmax())
    if np.diff(clock.quarters.at(ticks[leap : leap + 2]))[0] > MAX_BEATS:
        raise MusicFileError(
            f"{name} is longer than the limit of {MAX_BEATS:,} beats, because track {track} has a delta time of "
            f"{ticks[leap + 1] - ticks[leap]:,} ticks at tick {ticks[leap]:,}, which may be a negative one gone wrong."
        )
