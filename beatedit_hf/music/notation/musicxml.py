"""Read MusicXML through music21."""

import re
import warnings
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise, zip_longest
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.midi.keys import Key
from beatedit_hf.music.notation.bar_lengths import uneven_bars, uneven_bars_warning
from beatedit_hf.music.notation.harmony import read_harmonies, timed_symbols
from beatedit_hf.music.notation.playback import VELOCITIES, Playback
from beatedit_hf.music.notation.pruning import prune
from beatedit_hf.music.notation.sheet import COMMON_TIME, REPEATS_WARNING, Bar, NoteAddress, Sheet, Staff, WrittenNote
from beatedit_hf.music.notation.tablature import find_tablature, link_tablature
from beatedit_hf.music.notation.timewise import make_partwise
from beatedit_hf.music.notation.to_midi import bar_numbers_at, measure_ticks

GRACE_LENGTH = 1 / 16  # quarter notes
DRUM_PITCH = 38  # for an unpitched note whose sound the score does not state


class _Placed(NamedTuple):
    start: float
    symbol: Any  # a music21 object


def read_musicxml(root: Element, name: str, *, legacy: bool = False) -> Sheet:
    """Return the sheet of a parsed score, using `root` up. What cannot be read raises a `MusicFileError`.

    With `legacy`, it is the sheet that the edit lists of version 0.1.0 were made for.
    """
    make_partwise(root, name)
    playback, tablature, harmonies = Playback(root), find_tablature(root), list(read_harmonies(root))
    if not legacy:
        _name_staves(root)
    sheet = _read_notes(root, name)
    sheet.symbols.extend(timed_symbols(harmonies, sheet.bars))
    return sheet if legacy else link_tablature(playback.add_to(sheet, name), tablature)


def _read_notes(root: Element, name: str) -> Sheet:
    try:
        from music21.musicxml.xmlToM21 import MusicXMLImporter
    except ImportError:
        raise MusicFileError(
            f"{name} is MusicXML, which needs an extra: pip install 'beatedit-hf[notation]'."
        ) from None
    notices = [REPEATS_WARNING.format(name=name)] if root.find("part/measure/barline/repeat") is not None else []
    section_ends = _section_ends(root.findall("part[1]/measure"))
    _label_notes(root)
    prune(root, name)
    numbers = _bar_numbers(root.findall("part[1]/measure"))
    if numbers is None:
        notices.append(f"The bar numbers of {name} are missing or start again, so its bars are counted through.")
    try:
        with warnings.catch_warnings(action="ignore"):
            importer = MusicXMLImporter()
            importer.xmlRootToScore(root, importer.stream)
            sheet = _sheet(importer.stream, _places(importer, root), numbers or [], notices)
            if uneven := _uneven_bar_numbers(importer.stream, sheet, section_ends):
                sheet.warnings.append(uneven_bars_warning(uneven, name))
            return sheet
    except Exception as cause:  # music21 lets errors of every kind through
        raise MusicFileError(f"{name} is MusicXML that cannot be read: {str(cause)[:120]!r}.") from cause


def _name_staves(root: Element) -> None:
    """A note that names no staff is on the first, or on that of its chord. music21 would put it on all of them."""
    for part in root.findall("part"):
        staff = "1"
        for note in part.iterfind("measure/note") if part.find("measure/attributes/staves") is not None else ():
            staff = note.findtext("staff") or (staff if note.find("chord") is not None else "1")
            if note.find("staff") is None:
                SubElement(note, "staff").text = staff


def _label_notes(root: Element) -> None:
    """Give each note its address for a colour, the one free text that music21 keeps for every head of a chord."""
    for part, measures in enumerate(root.findall("part")):
        for measure, notes in enumerate(measures.findall("measure")):
            for index, note in enumerate(notes.findall("note")):
                note.attrib = {"color": f"{part} {measure} {index}"}


def _address(note: Any) -> NoteAddress:
    return NoteAddress(*map(int, note.style.color.split()))


def _places(importer: Any, root: Element) -> dict[int, tuple[int, int]]:
    """Return the part and the staff number of each of music21's parts, by its `id()`."""
    indexes = {part.get("id"): index for index, part in enumerate(root.findall("part"))}
    places = {}
    for key, part in importer.m21PartObjectsById.items():
        name, _, staff = key.rpartition("-Staff") if "PartStaff" in part.classSet else (key, "", "1")
        places[id(part)] = indexes.get(name, 0), int(staff)
    return places


def _section_ends(measures: list[Element]) -> set[int]:
    """Return the measures that end at a repeat sign, a double bar line or the end of a first or second ending."""
    return {
        index - (line.get("location") == "left")
        for index, measure in enumerate(measures)
        for line in measure.findall("barline")
        if len(line) and line.findtext("bar-style") != "regular"
    }


def _uneven_bar_numbers(score: Any, sheet: Sheet, section_ends: set[int]) -> list[int]:
    """The staves of one part count together, since a voice may cross between them."""
    parts: dict[str, list[list[Any]]] = defaultdict(list)
    for part in score.parts:
        measures = list(part.getElementsByClass("Measure"))
        if measures and measures[0].timeSignature:
            parts[part.id.rpartition("-Staff")[0] if "PartStaff" in part.classSet else str(id(part))].append(measures)
    uneven: set[int] = set()
    for staves in parts.values():
        bars = [bar._replace(ends_section=index in section_ends) for index, bar in enumerate(_bars(staves, []))]
        uneven.update(uneven_bars(bars))
    ticks = measure_ticks(sheet.bars) if uneven else []
    return sorted(set(bar_numbers_at(sheet.bars, [ticks[index] for index in uneven])))


def _bar_numbers(measures: list[Element]) -> list[int] | None:
    """A measure that does not count, such as the `X1` after a repeat sign, belongs to the bar before it."""
    numbers = [0]
    for measure in measures:
        digits = re.match(r"\s*([0-9]{1,6})", measure.get("number", ""))
        numbers.append(int(digits[1]) if digits and measure.get("implicit") != "yes" else numbers[-1])
    rising = all(earlier <= later for earlier, later in pairwise(numbers))
    return numbers[1:] if rising and (numbers[-1] or len(measures) < 2) else None


def _sheet(score: Any, places: dict[int, tuple[int, int]], numbers: list[int], notices: list[str]) -> Sheet:
    parts = list(score.parts)
    measures = [list(part.getElementsByClass("Measure")) for part in parts]
    bars = list(_bars(measures, numbers))
    starts = [float(start) for start in accumulate((bar.length for bar in bars), initial=Fraction(0))]
    sheet, groups = Sheet(bars, [], {}, {}, notices), list(score.getElementsByClass("StaffGroup"))
    for part, own in zip(parts, measures, strict=True):
        symbols = [
            _Placed(start + float(flat.elementOffset(symbol)), symbol)
            for start, flat in zip(starts, (measure.flatten() for measure in own), strict=False)
            for symbol in flat
        ]
        index, number = places.get(id(part), (0, 1))
        for staff in _staves(part, _name(part, groups), symbols):  # ids may be missing or shared, so notes know best
            sheet.staves.append(
                replace(staff, part=staff.notes[0].heads[0].part if staff.notes else index, number=number)
            )
        for start, mark in _of_class(symbols, "MetronomeMark"):
            sheet.tempos.setdefault(start, mark.getQuarterBPM() or 0)
        if not sheet.keys and not any(_transpositions(part)[1]):
            sheet.keys.update(_keys(symbols))
    return sheet


def _bars(measures: list[list[Any]], numbers: list[int]) -> Iterator[Bar]:
    """A bar is as long as its fullest staff, so that a staff with a mistake in it cannot drift from the others."""
    meter = COMMON_TIME
    for index, column in enumerate(zip_longest(*measures)):
        staves = [measure for measure in column if measure is not None]
        if signature := staves[0].timeSignature:
            meter = (signature.numerator, signature.denominator)
        length = max(Fraction(measure.highestTime).limit_denominator(10_000) for measure in staves)
        yield Bar(length, meter, numbers[index] if index < len(numbers) else None)


def _name(part: Any, groups: list[Any]) -> str:
    """The staves of a keyboard are named as hands, which is how the voices are told apart."""
    name = " ".join((part.partName or "").split())
    for group in groups:
        if part in group and len(group) > 1:
            return f"{name} {'RH' if part is group.getFirst() else 'LH'}".strip()
    return name


def _staves(part: Any, name: str, symbols: list[_Placed]) -> list[Staff]:
    instrument = part.getInstrument()
    notes = list(_notes(symbols, *_transpositions(part)))
    drums = instrument.midiChannel == 9 and not instrument.midiProgram
    pitched, unpitched = ([note for note, has_pitch in notes if has_pitch == wanted] for wanted in (True, False))
    staves = [Staff(name, instrument.midiProgram or 0, pitched, drums)] if pitched or not unpitched else []
    return staves + ([Staff(name, 0, unpitched, drums=True)] if unpitched else [])


def _notes(symbols: list[_Placed], changes: list[float], semitones: list[int]) -> list[tuple[WrittenNote, bool]]:
    """Return each note with its ties joined, and whether it has a pitch."""
    dynamics = {0.0: VELOCITIES["mf"]}
    dynamics |= {
        start: VELOCITIES[mark.value] for start, mark in _of_class(symbols, "Dynamic") if mark.value in VELOCITIES
    }
    marked = sorted(dynamics)
    notes: list[tuple[WrittenNote, bool]] = []
    tied: dict[int, int] = {}  # the row of the note that waits for its continuation, by pitch
    for start, end, chord in _timed(_of_class(symbols, "NotRest")):
        for note in getattr(chord, "notes", [chord]):
            if note.isNote:
                pitch = round(note.pitch.ps) + semitones[bisect_right(changes, max(start, 0)) - 1]
            else:
                pitch = getattr(note.getInstrument(returnDefault=False), "percMapPitch", None) or DRUM_PITCH
            tie = note.tie.type if note.tie else None
            if pitch in tied and tie in ("stop", "continue") and abs(notes[tied[pitch]][0].end - start) < 0.01:
                row = tied.pop(pitch)
                heads = (*notes[row][0].heads, _address(note))
                notes[row] = notes[row][0]._replace(end=end, heads=heads), note.isNote
            else:
                row, velocity = len(notes), dynamics[marked[bisect_right(marked, max(start, 0)) - 1]]
                notes.append((WrittenNote(start, end, pitch, velocity, (_address(note),)), note.isNote))
            if tie in ("start", "continue"):
                tied[pitch] = row
    return notes


def _timed(chords: list[_Placed]) -> list[tuple[float, float, Any]]:
    """Add when each chord ends. Grace notes go just ahead of their note, which keeps its place."""
    timed, graces = [], dict.fromkeys((start for start, _ in chords), 0)
    for start, chord in reversed(chords):
        if chord.duration.isGrace:
            graces[start] += 1
            early = start - graces[start] * GRACE_LENGTH
            timed.append((early, early + GRACE_LENGTH, chord))
        else:
            timed.append((start, start + float(chord.quarterLength), chord))
    return timed[::-1]


def _transpositions(part: Any) -> tuple[list[float], list[int]]:
    """Return when the part changes instrument, and by how many semitones each sounds above what is written."""
    changes = {0.0: 0} | {
        float(part.elementOffset(instrument)): instrument.transposition.semitones if instrument.transposition else 0
        for instrument in part.getElementsByClass("Instrument")
        if part.atSoundingPitch is False
    }
    return list(changes), [round(semitones) for semitones in changes.values()]


def _keys(symbols: list[_Placed]) -> dict[float, Key]:
    return {
        start: Key(key.sharps, getattr(key, "mode", None) == "minor")
        for start, key in _of_class(symbols, "KeySignature")
        if key.sharps is not None
    }


def _of_class(symbols: list[_Placed], kind: str) -> list[_Placed]:
    return [placed for placed in symbols if kind in placed.symbol.classSet]
