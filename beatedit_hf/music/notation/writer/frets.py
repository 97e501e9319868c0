"""Give an edited note its string and fret."""

from beatedit_hf.music.notation.values import whole_number
from beatedit_hf.music.notation.writer.markup import Element, element, leaf
from beatedit_hf.music.notation.writer.measures import Head, Measure
from beatedit_hf.music.notation.writer.notes import add_notation, notations_of, pitch_of, remove_notation


def has_a_string(measure: Measure, staff: int, written: int) -> bool:
    """Return False if a staff is tablature without a string for this MIDI pitch."""
    return measure.attributes.clefs.get(staff) != "TAB" or bool(_frets(measure, staff, written))


def stays_on_its_string(note: Element, semitones: int) -> bool:
    """Return whether the note has a fret, and still has one if it moves by so much."""
    frets = _marks(note, "fret")
    return bool(frets) and all(whole_number(fret.text) + semitones >= 0 for fret in frets)


def move_fret(note: Element, semitones: int) -> None:
    """Move a note along its string, or take its string and fret off if that is too high for it."""
    stays = stays_on_its_string(note, semitones)
    for technical in notations_of(note, "technical") if _marks(note, "fret") else ():
        for fret in technical.find_all("fret"):
            fret.set_text(whole_number(fret.text) + semitones)
        if not stays and technical.remove_all("string", "fret") and not technical.children:
            remove_notation(note, technical)


def choose_string(heads: list[Head]) -> None:
    """In tablature, give tied notes without a fret the lowest, on a string that their chords leave free if possible."""
    measure, _, note = heads[0]
    if measure.attributes.clefs.get(heads[0].staff) != "TAB" or not (pitch := pitch_of(note)):
        return
    if frets := _frets(measure, heads[0].staff, pitch.midi):
        own = {whole_number(string.text) for string in _marks(note, "string")}
        taken = {whole_number(it.text) for head in heads for each in head.chord.notes for it in _marks(each, "string")}
        string = min(frets, key=lambda string: (string not in own, string in taken, frets[string]))
        for head in heads:
            if not _marks(head.note, "fret"):
                add_notation(head.note, element("technical", leaf("string", string), leaf("fret", frets[string])))


def _frets(measure: Measure, staff: int, written: int) -> dict[int, int]:
    sounding, strings = written + measure.attributes.semitones, measure.attributes.strings.get(staff, ())
    return {string: sounding - open_pitch for string, open_pitch in enumerate(strings, 1) if open_pitch <= sounding}


def _marks(note: Element, tag: str) -> list[Element]:
    return [mark for technical in notations_of(note, "technical") for mark in technical.find_all(tag)]
