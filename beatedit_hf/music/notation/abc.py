"""Read ABC through abc2midi, the reference converter, which comes with symusic."""

import os
import re
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.read_write import read_file
from beatedit_hf.music.limits import MAX_ABC_CHARACTERS, MAX_STAVES
from beatedit_hf.music.midi.bends import CENTRE, USUAL_RANGE
from beatedit_hf.music.midi.clock import read_clock
from beatedit_hf.music.midi.events import BEND, CHANNELS, DRUM_CHANNEL, KEY, TEMPO, Events, read_events
from beatedit_hf.music.midi.keys import stated_keys
from beatedit_hf.music.midi.notes import Notes, pair_notes, read_programs
from beatedit_hf.music.notation.abc_books import split_tunes
from beatedit_hf.music.notation.abc_dialects import standard_abc, unfenced
from beatedit_hf.music.notation.abc_text import SHARE, Tune, Voice, in_shares
from beatedit_hf.music.notation.sheet import JUMP_WORDS, JUMPS_WARNING, REPEATS_WARNING, Role, Sheet, Staff, WrittenNote
from beatedit_hf.music.timing.meter import require_beats_within_limit

TIMEOUT_SECONDS = 10
# The General MIDI drums on the lines and spaces of a percussion staff, by the pitch that a treble clef gives them.
DRUM_STAFF = {62: 44, 64: 35, 65: 36, 67: 41, 69: 43, 71: 45, 72: 38, 74: 47, 76: 50, 77: 51, 79: 42, 81: 49}
BOOK_WARNING = "{name} holds {count} tunes, and only the first is read; the option `tune` chooses another."
CHORDS_WARNING = "The chord symbols of {name} are not turned into notes."
PARTS_WARNING = "The repeats in the part order of {name} are not played out: the result has each written bar once."


def read_abc(text: str, name: str) -> Sheet:
    """Read the first tune."""
    first, *others = split_tunes(unfenced(re.sub(r"\r\n?", "\n", text))).values()
    if len(first) > MAX_ABC_CHARACTERS:
        raise MusicFileError(f"{name} has a tune longer than the limit of {MAX_ABC_CHARACTERS:,} characters.")
    sheet = read_standard_tune(standard_abc(first), name)
    sheet.warnings[:0] = [BOOK_WARNING.format(name=name, count=len(others) + 1)] * bool(others)
    return sheet


def read_standard_tune(text: str, name: str) -> Sheet:
    """Read one tune, in the ABC of the standard."""
    tune = _read_tune(text, name)
    plain = "\n".join(tune.lines)
    for voice in range(CHANNELS, len(tune.voices) + 1):  # it drops those without a channel
        plain = re.sub(rf"(?m)^V:{voice}\b.*", r"\g<0>\n%%MIDI channel 1", plain, count=1)
    runs = [read_events(_abc2midi(share, name), name) for share in in_shares(plain)]
    clock = read_clock(events := _with_marks_in_place(runs))
    tempos = zip(clock.seconds.ticks, clock.seconds.ticks_per_unit, strict=True)
    division = events.layout.division
    notices = {
        REPEATS_WARNING.format(name=name): tune.repeats,
        JUMPS_WARNING.format(name=name): _has_jumps(text),
        PARTS_WARNING.format(name=name): _reorders_parts(text),
        CHORDS_WARNING.format(name=name): bool(tune.symbols),
    }
    return Sheet(
        bars=tune.bars,
        staves=_staves(runs, list(tune.voices.values()), name),
        tempos={tick / division: 60 * ticks_per_second / division for tick, ticks_per_second in tempos},
        keys={tick / division: key for tick, key in stated_keys(events).items()},
        warnings=[notice for notice, applies in notices.items() if applies],
        symbols=tune.symbols,
    )


def _read_tune(text: str, name: str) -> Tune:
    require_beats_within_limit(sum(map(int, re.findall(r"[ZX]([0-9]{1,3})", text))), name)
    tune = Tune()
    for line in text.split("\n"):
        tune.read(line)
        if len(tune.voices) > MAX_STAVES:
            raise MusicFileError(f"{name} has more than the limit of {MAX_STAVES} parts.")
    if not tune.bars:
        raise MusicFileError(f"{name} is not an ABC tune: it has no K: line with music after it.")
    return tune


def _has_jumps(text: str) -> bool:
    marks = re.findall(r'"[^"\n]*"|![^!\s|]*!|(?m:^P:.*)', text)
    return any(re.search(JUMP_WORDS, mark) for mark in marks)


def _reorders_parts(text: str) -> bool:
    """Whether the header asks for the parts in another order than they are written in."""
    header, *body = re.split(r"(?m)^K:", text, maxsplit=1)
    order = re.search(r"(?m)^P:([A-Z0-9(). ]+)(?:%|$)", header)
    written = "".join(re.findall(r"(?m)(?:^|\[)P: *([A-Z])", "".join(body)))
    return bool(order and written and re.sub(r"[. ]", "", order[1]) != "".join(dict.fromkeys(written)))


def _abc2midi(text: str, name: str) -> bytes:
    """Run it directly, because `symusic.Score.from_abc` prints its complaints and cannot be timed out."""
    import symusic  # noqa: F401  # importing it sets SYMUSIC_ABC2MIDI

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tune.abc").write_text(re.sub(r"\n\s*\n", "\n", text) + "\n", encoding="ascii", errors="ignore")
        command = [os.environ["SYMUSIC_ABC2MIDI"], "tune.abc", "-silent", "-o", "tune.mid"]
        try:
            subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=TIMEOUT_SECONDS, check=True
            )
            return read_file(Path(folder, "tune.mid"), MusicFileError)
        except (OSError, subprocess.SubprocessError, MusicFileError) as cause:
            if b"runaway" in (getattr(cause, "stdout", None) or b""):
                limit = f"the limit of {SHARE:,} notes between two bar lines that no tie crosses"
                raise MusicFileError(f"{name} has more than {limit}.") from None
            raise MusicFileError(f"{name} is ABC that abc2midi cannot convert.") from None


def _with_marks_in_place(runs: list[Events]) -> Events:
    """Return the first run. abc2midi puts a key ahead of any rests before it, so each takes its latest time."""
    tick = runs[0].tick.copy()
    for kind in (KEY, TEMPO):
        rows = [np.sort(events.metas(kind)[0]) for events in runs]
        tick[rows[0]] = np.max([events.tick[own] for events, own in zip(runs, rows, strict=True)], axis=0)
    return replace(runs[0], tick=tick)


def _staves(runs: list[Events], voices: list[Voice], name: str) -> list[Staff]:
    """A file of several tracks has a conductor, then the voices, then their overlays."""
    tracks = len(runs[0].layout.tracks)
    written: dict[tuple[int, bool], list[WrittenNote]] = defaultdict(list)  # by track, and whether they are drums
    programs: dict[int, int] = {}
    for events in runs:
        notes = pair_notes(events, name)
        columns = (notes.track, notes.channel == DRUM_CHANNEL, read_programs(events, notes, own_track_first=True))
        for note, track, is_hit, program in zip(_written(events, notes), *(it.tolist() for it in columns), strict=True):
            written[track, is_hit].append(note)
            if not is_hit:
                programs.setdefault(track, program)
    staves = []
    for number, track in enumerate(range(int(tracks > 1), tracks)):
        voice = voices[number] if number < len(voices) else Voice(None, None)
        pitched, hits = written[track, False], written[track, True]
        if voice.percussion:
            pitched, hits = [], hits + [note._replace(pitch=_drum_at(note.pitch)) for note in pitched]
        if pitched or not hits:
            staves.append(Staff(voice.name, programs.get(track, 0), pitched, accidentals=voice.accidentals))
        if hits:
            staves.append(Staff(voice.name, 0, hits, drums=True))
    return staves


def _written(events: Events, notes: Notes) -> Iterator[WrittenNote]:
    """abc2midi strikes a tick late. It sets the wheel before each microtone, even inside a chord."""
    moves, division = np.flatnonzero(events.status & 0xF0 == BEND), events.layout.division
    positions = events.second[moves].astype(np.int64) * 128 + events.first[moves] - CENTRE
    latest = moves.searchsorted(notes.on_event)
    is_bent = np.append(-1, events.track[moves])[latest] == notes.track
    bends = (is_bent * np.append(0, positions)[latest] * USUAL_RANGE / CENTRE).round(2)
    parts, whole = np.modf(bends)
    columns = (
        (notes.tick - 1) / division,
        notes.end / division,
        notes.pitch + whole.astype(int),
        notes.velocity,
        parts,
    )
    for start, end, pitch, velocity, bend in zip(*(column.tolist() for column in columns), strict=True):
        yield WrittenNote(start, end, pitch, velocity, (), Role.UNHEARD if bend else Role.FREE, bend)


def _drum_at(pitch: int) -> int:
    """Below the staff, a pitch is taken for the drum's own key."""
    return DRUM_STAFF.get(pitch) or DRUM_STAFF.get(pitch - 1) or pitch
