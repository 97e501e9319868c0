"""Write the notes that a voice was given: into its chords, over its rests, or as a voice of their own."""

from collections.abc import Iterator
from itertools import pairwise

from beatedit_hf.music.notation.writer.markup import Element, element, leaf
from beatedit_hf.music.notation.writer.measures import Chord, Head
from beatedit_hf.music.notation.writer.notes import add_notation, attach, notations_of, put, set_pitch
from beatedit_hf.music.notation.writer.rhythm import TYPES, Tuplet, Value, find_tuplets, note_values
from beatedit_hf.music.notation.writer.voices import NewNote, Voice, cuts

SHARED_BY_A_CHORD = ("duration", "instrument", "voice", "type", "dot", "time-modification", "stem", "staff")


def fill(voice: Voice) -> None:
    """Write a voice's new notes, and add each head to its note's `heads`. They are not tied yet."""
    if not voice.chords[0].notes:
        voice.measure.append_voice(list(_chords_over(voice, voice.chords)))
        return
    for rests in voice.rests_under(voice.stretches):
        chords = list(_chords_over(voice, rests))
        _hand_on_marks(rests, chords)
        voice.measure.replace(rests, chords)
    for chord in voice.chords:
        if chord not in voice.plain_rests:
            for new in voice.stretches:
                if new.overlaps(chord.onset, chord.end):
                    _join(voice, chord, new.note)


def _join(voice: Voice, chord: Chord, new: NewNote) -> None:
    """Add a head to a chord, or let it take the place of a rest in a tuplet."""
    if chord.is_rest:
        note, chord.rewritten = chord.notes[0], True
        note.unset("print-object")
    else:
        shared = [child.copy() for child in chord.notes[0].find_all(*SHARED_BY_A_CHORD)]
        note, siblings = element("note", element("chord"), *shared), voice.measure.element.children
        siblings.insert(siblings.index(chord.notes[-1]) + 1, note)
        chord.notes.append(note)
    set_pitch(note, new.pitch)
    new.heads.append(Head(voice.measure, chord, note))


def _chords_over(voice: Voice, rests: list[Chord]) -> Iterator[Chord]:
    times, attributes = cuts(rests, voice.stretches), voice.measure.attributes
    if not voice.stretches and times == [0, attributes.bar_length]:
        yield _bar_rest(voice, rests[0])
        return
    tuplets = find_tuplets(times) or []
    hides_rests = not voice.shows_rests or any(note.get("print-object") == "no" for note in rests[0].notes)
    for start, end in pairwise(times):
        notes = [new.note for new in voice.stretches if new.overlaps(start, end)]
        for value in note_values(start, end, tuplets, attributes.beat, rest=not notes):
            chord = Chord(value.start, value.end, voice.name, voice.staff, rests[0].divisions, [], rewritten=True)
            _add_heads(voice, chord, value, sorted(notes, key=lambda note: note.pitch.midi))
            if hides_rests and not notes and not value.tuplet:
                chord.notes[0].set("print-object", "no")
            yield chord


def _add_heads(voice: Voice, chord: Chord, value: Value, notes: list[NewNote]) -> None:
    for new in notes:
        note = element("note", *([element("chord")] if chord.notes else []), *_timing(voice, chord, value))
        set_pitch(note, new.pitch)
        chord.notes.append(note)
        new.heads.append(Head(voice.measure, chord, note))
    if not notes:
        chord.notes.append(element("note", element("rest"), *_timing(voice, chord, value)))
    if value.tuplet:
        for side, is_there in (("start", value.start == value.tuplet.start), ("stop", value.end == value.tuplet.end)):
            if is_there:
                add_notation(chord.notes[0], element("tuplet", type=side))


def _bar_rest(voice: Voice, chord: Chord) -> Chord:
    chord.notes.append(element("note", element("rest", measure="yes"), *_timing(voice, chord, None)))
    return chord


def _timing(voice: Voice, chord: Chord, value: Value | None) -> Iterator[Element]:
    yield voice.measure.duration(chord.end - chord.onset, chord.divisions)
    yield from (instrument.copy() for instrument in voice.instruments)
    yield leaf("voice", chord.voice)
    if value:
        yield leaf("type", value.type)
        if value.dotted:
            yield element("dot")
        if value.tuplet:
            yield _time_modification(value.tuplet)
    if voice.measure.attributes.staves > 1:
        yield leaf("staff", chord.staff)


def _time_modification(tuplet: Tuplet) -> Element:
    ratio = element("time-modification", leaf("actual-notes", tuplet.actual), leaf("normal-notes", tuplet.normal))
    if unit := TYPES.get((tuplet.end - tuplet.start) / tuplet.normal):
        ratio.children.append(leaf("normal-type", unit))
    return ratio


def _hand_on_marks(rests: list[Chord], chords: list[Chord]) -> None:
    """Whatever sounds when a rest began takes its lyrics, fermata and colour."""
    for rest in rests:
        old = rest.notes[0]
        heir = next(chord for chord in chords if chord.end > rest.onset).notes[0]
        attach(heir, [mark for mark in notations_of(old) if mark.tag != "tuplet"])
        put(heir, *old.remove_all("lyric"))
        if old.get("color") and heir.find("rest"):
            heir.set("color", old.get("color"))
