"""Open an edit list of format 1 on a score.

Such a list holds no hash of the score, but that of a MIDI file made from it, and names its notes in that file. So
the note heads of today's reading are counted here as that file counted them. If the result has the list's hash, the
score is the right one, and each edit leads to its heads.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, zip_longest
from xml.etree.ElementTree import Element

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.score_patching import NoteIndex
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.files.text import decode
from beatedit_hf.music.midi.events import PORT, read_events
from beatedit_hf.music.midi.notes import Notes
from beatedit_hf.music.midi.splicing import Splice
from beatedit_hf.music.notation import MusicXMLFile, is_musicxml
from beatedit_hf.music.notation.abc import read_abc, read_standard_tune
from beatedit_hf.music.notation.abc_books import split_tunes
from beatedit_hf.music.notation.abc_text import MICROTONE
from beatedit_hf.music.notation.containers import parse_xml, score_xml, with_score_xml
from beatedit_hf.music.notation.instrument_sounds import NAMES
from beatedit_hf.music.notation.instruments import SNARE, Instrument, midi_number, read_instrument
from beatedit_hf.music.notation.musicxml import new_staff, read_keys, tracks_of
from beatedit_hf.music.notation.playback import (
    VELOCITIES,
    read_pedal,
    rough_tempo,
    stated_tempo,
    timed_directions,
    with_dynamics,
)
from beatedit_hf.music.notation.reading import Direction, ReadMeasure, ReadPart, read_parts
from beatedit_hf.music.notation.sheet import NoteAddress, Sheet, Staff, WrittenNote, bar_lines
from beatedit_hf.music.notation.signs import TIE_START, TIE_STOP, Sign
from beatedit_hf.music.notation.sounds import ROUNDING, Strike, strikes_of
from beatedit_hf.music.notation.tablature import find_tablature, link_tablature
from beatedit_hf.music.notation.timewise import make_partwise
from beatedit_hf.music.notation.to_midi import render, tick_of
from beatedit_hf.music.notation.values import to_number, whole_number
from beatedit_hf.music.notation.writer.markup import Document
from beatedit_hf.music.notation.writer.notes import is_tied, untie
from beatedit_hf.music.notation.writer.parts import bars_of

MARKS = ("dynamics", "metronome", "sound")
PIANOS = range(6)  # programs that gave way to that of the instrument's name
NAMED_PROGRAMS = {name.lower(): program for program, name in reversed(NAMES.items()) if name} | {
    **dict.fromkeys(("soprano", "alto", "tenor", "baritone", "bass"), 53),
    **{"guitar": 24, "lute": 24, "organ": 19, "cello": 42, "double bass": 43, "saxophone": 65},
    **dict.fromkeys(("strings", "mandolin", "ukulele"), 48),
}


def format_1_files(content: bytes, sheet: Sheet, name: str) -> Iterator[tuple[Sheet, bytes]]:
    """Yield each MIDI file that a list of format 1 may have been made for, with its notes as a sheet.

    `content` is MusicXML or ABC, and `sheet` today's reading of it. Version 0.1.0's file comes last.
    """
    count = _musicxml if is_musicxml(content) else _abc
    for is_first_version in (False, True):
        with suppress(MusicFileError):  # no list was made for a file that was refused
            counted = count(content, sheet, name, is_first_version)
            splice = Splice(read_events(render(counted, name), name))
            splice.deleted = set(splice.events.metas(PORT)[0].tolist() if is_first_version else ())
            yield counted, splice.write()


def with_ties_cut(score: MusicXMLFile, today: Sheet, notes: Notes, edits: list[Edit], name: str) -> bytes:
    """Return the file without the ties that format 1 did not see, wherever the edits part their two ends.

    `score` has the sheet that `format_1_files` gave, and `notes` are those of its MIDI file.
    """
    fates = {
        head: edit.new.pitch if edit.new and not edit.resizes else head
        for edit in NoteIndex(score.sheet, notes, name).note_edits(edits)
        for head in (edit.old.heads if edit.old else ())
    }
    parted = [tie for tie in sorted(_ties(today) - _ties(score.sheet)) if fates.get(tie[0]) != fates.get(tie[1])]
    document, is_cut = Document(score_xml(score.data, name)), False
    for tie in parted:
        heads = [bars_of(document.root, part)[bar].find_all("note")[index] for part, bar, index in tie]
        if is_tied(heads[0], "start"):  # or they only share a head
            is_cut = True
            untie(heads[0], "start")
            untie(heads[1], "stop")
    return with_score_xml(score.data, document.to_bytes(), name) if is_cut else score.data


def _ties(sheet: Sheet) -> set[tuple[NoteAddress, NoteAddress]]:
    return {pair for staff in sheet.staves for note in staff.notes for pair in pairwise(note.heads)}


def _abc(content: bytes, sheet: Sheet, name: str, is_first_version: bool) -> Sheet:
    """A microtone was passed over, and nothing was bent. The first version knew no dialects, and no drums."""

    def without_microtones(match: re.Match[str]) -> str:
        return re.sub(r"[_^](?:/\S*|[0-9]+/[A-Ga-g])", "", match["key"] or "")  # a whole fraction cancelled a flat

    text = re.sub(rf"(?P<key>K:[^\]\r\n]*)|{MICROTONE}(?=[A-Ga-g])", without_microtones, decode(content))
    if is_first_version:
        sheet = read_standard_tune(re.sub(r"\bclef=perc\w*", "", next(iter(split_tunes(text).values()))), name)
        staves = [replace(staff, notes=[], drums=False) if staff.drums else staff for staff in sheet.staves]
    else:
        staves = (sheet := read_abc(text, name)).staves
    return replace(sheet, staves=[replace(it, notes=[note._replace(bend=0) for note in it.notes]) for it in staves])


def _musicxml(content: bytes, sheet: Sheet, name: str, is_first_version: bool) -> Sheet:
    """No sign but a cue changed what a note meant. The first version had no pedal, and linked no staves."""
    make_partwise(root := parse_xml(score_xml(content, name), name), name)
    _split_chords(root)
    parts = read_parts(root)
    listed = {index: part for index, part in enumerate(parts) if part.entry is not None}
    columns = zip_longest(*(_lengths(part) for part in listed.values()), fillvalue=Fraction(0))
    bars = [bar._replace(length=max(column)) for bar, column in zip(sheet.bars, columns, strict=True)]
    lines = bar_lines(bars)
    staves = [staff for index, part in listed.items() for staff in _staves(part, index, lines, is_first_version)]
    return replace(
        sheet,
        bars=bars,
        staves=staves if is_first_version else link_tablature(staves, find_tablature(parts)),
        tempos=_tempos(list(listed.values()), lines, is_first_version),
        keys=read_keys(list(listed.values()), lines),
    )


def _split_chords(root: Element) -> None:
    """A dynamic or a tempo between the heads of a chord ended it."""
    for measure in root.iterfind("part/measure"):
        is_interrupted = False
        for child in measure:
            if child.tag == "note" and is_interrupted:
                child[:] = [each for each in child if each.tag != "chord"]
            is_mark = child.tag == "direction" and any(each.tag in MARKS for each in child.iter())
            is_interrupted = is_mark or (is_interrupted and child.tag != "note")


def _lengths(part: ReadPart) -> list[Fraction]:
    """A bar reached to its last note, rest, dynamic, tempo or signature, and an empty one was whole."""
    lengths = [_last_end(measure) for measure in part.measures]
    for direction in part.directions:
        marks = (each for tag in ("dynamics", "metronome", "key", "time") for each in direction.element.iter(tag))
        if direction.sound("tempo") or any(map(len, marks)):
            offset = Fraction(direction.offset).limit_denominator(10_000)
            lengths[direction.measure] = max(lengths[direction.measure], offset)
    return [
        length.limit_denominator(10_000) if length or measure.heads else measure.attributes.bar_length
        for length, measure in zip(lengths, part.measures, strict=True)
    ]


def _last_end(measure: ReadMeasure) -> Fraction:
    """A whole rest filled the bar if all else in it was chords."""
    ends = {head: measure.quarters(head.end) for head in measure.heads}
    pairs = zip_longest(measure.heads, measure.heads[1:])
    single = [head for head, after in pairs if not (head.in_chord or (after and after.in_chord))]
    for rest in single if len(single) == 1 else ():
        if rest.sign in (Sign.REST, Sign.CUE) and measure.quarters(rest.end - rest.onset) in (4, 8):
            ends[rest] = measure.quarters(rest.onset) + measure.attributes.bar_length
    return max(ends.values(), default=Fraction(0))


def _staves(part: ReadPart, index: int, lines: list[float], is_first_version: bool) -> list[Staff]:
    instrument, timed = _instrument(part, is_first_version), timed_directions(part, lines)
    has_staves = bool(part.measures) and part.measures[-1].attributes.staves > 1
    used = {head.staff or 1 for measure in part.measures for head in measure.heads} if has_staves else {1}
    numbers, strikes, staves = sorted(used), strikes_of(part, lines), []
    for number in numbers:
        own = [it for it in strikes if it.staff == number or (is_first_version and not it.head.staff)]
        marks = [it for it in part.directions if not has_staves or _staff_of(it) in (0, number)]
        pitched, unpitched = _notes(own, index, instrument, _dynamics(marks, lines))
        for are_drums in tracks_of(pitched, unpitched):
            staves.append(new_staff(instrument, unpitched if are_drums else pitched, are_drums, index, numbers, number))
    if is_first_version:
        return staves
    shares_part, pedal = sum(not staff.drums for staff in staves) > 1, tuple(read_pedal(timed, lines[-1]))
    return [
        it if it.drums else replace(it, notes=with_dynamics(it, timed) if shares_part else it.notes, pedal=pedal)
        for it in staves
    ]


def _staff_of(direction: Direction) -> int:
    return whole_number(direction.element.findtext("staff"))


def _instrument(part: ReadPart, is_first_version: bool) -> Instrument:
    assert part.entry is not None
    instrument, sound = read_instrument(part), part.entry.find("midi-instrument")
    stated = None if sound is None else midi_number(sound, "midi-program")
    key = None if sound is None else midi_number(sound, "midi-unpitched")
    program = 0 if stated is None and is_first_version else instrument.program
    called = part.entry.findtext("score-instrument/instrument-name", "").lower()
    if stated is not None and stated in PIANOS and called.strip() and not key:
        words = sorted((word for word in NAMED_PROGRAMS if re.search(rf"\b{word}s?\b", called)), key=len)
        program = NAMED_PROGRAMS[words[-1]] if words else 0
    if stated is not None and not (part.entry.findtext("part-name") or called):
        name = {"": "Sampler", "Strings": "StringInstrument"}.get(instrument.name, instrument.name)
        instrument = instrument._replace(name=name)
    return instrument._replace(program=program, drums={None: key or SNARE})


def _dynamics(directions: list[Direction], lines: list[float]) -> list[tuple[float, int]]:
    velocities = {0.0: VELOCITIES["mf"]}
    for direction in directions:
        for mark in direction.element.iterfind("direction-type/dynamics/*"):
            if velocity := VELOCITIES.get((mark.text or "").strip() or mark.tag):
                velocities[lines[direction.measure] + direction.offset] = velocity
    return sorted(velocities.items())


def _notes(
    strikes: list[Strike], part: int, instrument: Instrument, dynamics: list[tuple[float, int]]
) -> tuple[list[WrittenNote], list[WrittenNote]]:
    """Return the pitched notes and the unpitched. A tie had to be played, marked at both ends, and without a gap."""
    notes: list[WrittenNote] = []
    unpitched, tied = set(), dict[int, int]()  # rows of `notes`
    for strike in strikes:
        head, pitch = strike.head, instrument.drum(None) if strike.pitch is None else round(strike.pitch)
        address, row = NoteAddress(part, head.measure, head.index), tied.get(pitch)
        if row is not None and head.played_ties & TIE_STOP and abs(notes[row].end - strike.start) < ROUNDING:
            notes[tied.pop(pitch)] = notes[row]._replace(end=strike.end, heads=(*notes[row].heads, address))
        else:
            row, velocity = len(notes), dynamics[bisect_right(dynamics, (max(strike.start, 0), 128)) - 1][1]
            notes.append(WrittenNote(strike.start, strike.end, pitch, velocity, (address,)))
        if head.played_ties & TIE_START:
            tied[pitch] = row
        if strike.pitch is None:
            unpitched.add(row)
    return [note for row, note in enumerate(notes) if row not in unpitched], [notes[row] for row in sorted(unpitched)]


def _tempos(parts: list[ReadPart], lines: list[float], is_first_version: bool) -> dict[float, float]:
    """A metronome mark came before `<sound>`, even without a plain number; later versions then looked again."""
    tempos: dict[float, float] = {}
    for direction in (each for part in parts for each in sorted(part.directions, key=_staff_of)):
        mark, time = direction.element.find("direction-type/metronome"), lines[direction.measure] + direction.offset
        if mark is not None and len(mark.findall("beat-unit")) < 2:
            tempos.setdefault(time, stated_tempo(direction))
        elif mark is None and (tempo := to_number(direction.sound("tempo"))):
            tempos.setdefault(time, tempo)
    taken = {tick_of(time) for time, tempo in tempos.items() if tempo}
    for time, direction in (each for part in parts for each in timed_directions(part, lines) if not is_first_version):
        if tick_of(time) not in taken and (tempo := to_number(direction.sound("tempo")) or rough_tempo(direction)):
            tempos[time] = tempo
            taken.add(tick_of(time))
    return tempos
