"""Take a note out of its chord, or turn it into a rest."""

from beatedit_hf.music.notation.writer.markup import Element, element
from beatedit_hf.music.notation.writer.measures import Head, Measure
from beatedit_hf.music.notation.writer.notes import attach, notations_of, put, remove_notation
from beatedit_hf.music.notation.writer.parts import Part
from beatedit_hf.music.notation.writer.spanners import release_lines

OF_ONE_HEAD = ("tied", "technical", "arpeggiate", "non-arpeggiate", "accidental-mark")  # other marks are the chord's
OF_A_REST = ("tuplet", "fermata", "dynamics")
NOT_OF_A_REST = ("pitch", "tie", "accidental", "stem", "notehead", "notehead-text", "beam", "play")


def remove_head(part: Part, head: Head, *, keeps_slurs: bool = False) -> None:
    """Remove one note head. The bar keeps its length, and its lyrics. A rest `keeps_slurs` for a note to come."""
    head.touch_position()
    if len(head.chord.notes) > 1:
        _leave_chord(head)
        return
    if not keeps_slurs:
        release_lines(part, head)
    if head.chord.grace:
        _remove_grace_note(head)
    else:
        _become_rest(head)


def drop_covered_rests(measure: Measure) -> None:
    """Scanners put two notes at once into one voice. A rest in the place of one would make MuseScore drop the other."""
    children = measure.element.children
    for rest in (chord for chord in measure.chords if chord.rewritten and chord.is_rest and chord.notes):
        own = (it for it in measure.chords if (it.voice, it.staff) == (rest.voice, rest.staff) and not it.is_rest)
        note = rest.notes[0]
        if any(it.onset < rest.end and rest.onset < it.end for it in own) and not note.find_all("lyric", "notations"):
            children[children.index(note)] = element("forward", *note.remove_all("duration", "voice", "staff"))


def take_marks(head: Head) -> list[Element]:
    """Take off and return the lyrics and marks that go with a note when it is written anew."""
    if len(head.chord.notes) > 1:
        marks, lyrics = notations_of(head.note, "technical"), []
    else:
        marks = [mark for mark in notations_of(head.note) if mark.tag not in ("tied", "tuplet", "slur")]
        lyrics = head.note.remove_all("lyric")
    for mark in marks:
        remove_notation(head.note, mark)
    return marks + lyrics + head.note.remove_all("notehead")


def tie_stops(head: Head) -> list[Element]:
    """Return copies of the marks that end a tie on the first head of a note, as at the start of a second ending."""
    ties = head.note.find_all("tie") + notations_of(head.note, "tied")
    return [tie.copy() for tie in ties if tie.get("type") == "stop"]


def _leave_chord(head: Head) -> None:
    """The first note of a chord carries its length and beams, so the next one takes them over."""
    measure, chord, note = head
    was_first = chord.notes[0] is note
    chord.notes.remove(note)
    measure.element.remove(note)
    heir = chord.notes[0]
    if was_first:
        heir.remove_all("chord")
        for tag in ("duration", "beam"):
            heir.remove_all(tag)
            put(heir, *note.remove_all(tag))
        for tag in ("voice", "type", "time-modification", "stem", "staff"):
            if not heir.find(tag):
                put(heir, *note.remove_all(tag))
    own = {(mark.tag, mark.get("type"), mark.get("number")) for mark in notations_of(heir)}
    marks = [mark for mark in notations_of(note) if (mark.tag, mark.get("type"), mark.get("number")) not in own]
    attach(heir, [mark for mark in marks if mark.tag not in OF_ONE_HEAD] + note.remove_all("lyric"))


def _remove_grace_note(head: Head) -> None:
    measure, chord, note = head
    measure.element.remove(note)
    measure.chords.remove(chord)
    for other in measure.chords:
        if note.find("beam") and other.grace and (other.onset, other.voice) == (chord.onset, chord.voice):
            other.rewritten = True


def _become_rest(head: Head) -> None:
    note = head.note
    note.remove_all(*NOT_OF_A_REST)
    note.unset("default-y", "dynamics", "end-dynamics", "attack", "release", "pizzicato")
    put(note, element("rest"))
    for mark in notations_of(note):
        if mark.tag not in (*OF_A_REST, "slur"):
            remove_notation(note, mark)
    head.chord.rewritten = True
