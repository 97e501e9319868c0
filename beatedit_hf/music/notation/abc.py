"""Read ABC through abc2midi, the reference converter, which comes with symusic."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import symusic  # noqa: F401  # importing it sets SYMUSIC_ABC2MIDI

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import read_file
from beatedit_hf.music.limits import MAX_ABC_CHARACTERS, MAX_STAVES
from beatedit_hf.music.midi.clock import read_clock
from beatedit_hf.music.midi.events import Events, read_events
from beatedit_hf.music.midi.keys import stated_keys
from beatedit_hf.music.midi.notes import read_notes, read_programs
from beatedit_hf.music.notation.abc_text import Tune
from beatedit_hf.music.notation.sheet import REPEATS_WARNING, Sheet, Staff, WrittenNote
from beatedit_hf.music.timing.meter import require_beats_within_limit

TIMEOUT_SECONDS = 10  # seconds


def is_abc(text: str) -> bool:
    return all(re.search(rf"(?:^|[\r\n])[ \t]{{0,80}}{field}", text[:65_536]) for field in (r"X: *\d", "K:"))


def read_abc(text: str, name: str) -> Sheet:
    """Read the first tune."""
    preamble, *bodies = re.split(r"(?m)^[ \t]*X:.*$", re.sub(r"\r\n?", "\n", text))
    defaults = "".join(re.findall(r"(?m)^[LM]:.*\n", preamble))  # a book may state these once for all its tunes
    tune = _read_tune(defaults + bodies[0] if bodies else preamble, name)
    events = read_events(_abc2midi("\n".join(tune.lines), name), name)
    clock = read_clock(events)
    tempos = zip(clock.seconds.ticks, clock.seconds.ticks_per_unit, strict=True)
    division = events.layout.division
    notices = {
        f"{name} holds {len(bodies)} tunes, and only the first is read.": len(bodies) > 1,
        REPEATS_WARNING.format(name=name): tune.repeats,
        f"The chord symbols of {name} are not turned into notes.": tune.chord_symbols,
    }
    return Sheet(
        bars=tune.bars,
        staves=_staves(events, [voice.name for voice in tune.voices.values()], name),
        tempos={tick / division: 60 * ticks_per_second / division for tick, ticks_per_second in tempos},
        keys={tick / division: key for tick, key in stated_keys(events).items()},
        warnings=[notice for notice, applies in notices.items() if applies],
    )


def _read_tune(text: str, name: str) -> Tune:
    if len(text) > MAX_ABC_CHARACTERS:
        raise MusicFileError(f"{name} has a tune longer than the limit of {MAX_ABC_CHARACTERS:,} characters.")
    require_beats_within_limit(sum(map(int, re.findall(r"[ZX]([0-9]{1,3})", text))), name)
    tune = Tune()
    for line in text.split("\n"):
        tune.read(line)
        if len(tune.voices) > MAX_STAVES:
            raise MusicFileError(f"{name} has more than the limit of {MAX_STAVES} parts.")
    if not tune.bars:
        raise MusicFileError(f"{name} is not an ABC tune: it has no K: line with music after it.")
    return tune


def _abc2midi(text: str, name: str) -> bytes:
    """Run it directly, because `symusic.Score.from_abc` prints its complaints and cannot be timed out."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tune.abc").write_text(re.sub(r"\n\s*\n", "\n", text) + "\n", encoding="ascii", errors="ignore")
        command = [os.environ["SYMUSIC_ABC2MIDI"], "tune.abc", "-silent", "-o", "tune.mid"]
        try:
            subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=TIMEOUT_SECONDS, check=True
            )
            return read_file(Path(folder, "tune.mid"), MusicFileError)
        except (OSError, subprocess.SubprocessError, MusicFileError):
            raise MusicFileError(f"{name} is ABC that abc2midi cannot convert.") from None


def _staves(events: Events, names: list[str], name: str) -> list[Staff]:
    """A file of several tracks has a conductor, then the voices, then their overlays."""
    notes, division = read_notes(events, name), events.layout.division
    programs, first = read_programs(events, notes), int(len(events.layout.tracks) > 1)
    staves = []
    for number, track in enumerate(range(first, len(events.layout.tracks))):
        rows = np.flatnonzero(notes.track == track)
        own = notes[rows]
        columns = ((own.tick - 1) / division, own.end / division, own.pitch, own.velocity)  # it strikes a tick late
        written = [WrittenNote(*note) for note in zip(*(column.tolist() for column in columns), strict=True)]
        staves.append(Staff(names[number] if number < len(names) else "", int(programs[rows[:1]].sum()), written))
    return staves
