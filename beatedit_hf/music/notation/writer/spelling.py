"""Choose between the names of a pitch, such as G sharp and A flat, by the key and the notes around it."""

from beatedit_hf.music.notation.writer.measures import Head
from beatedit_hf.music.notation.writer.notes import Pitch, pitch_of, set_pitch

FLATTEST, SHARPEST = -15, 19  # F double flat and B double sharp, in fifths above C
KEY_CENTRE = 2.5  # fifths above the major tonic, which suits the relative minor too
REACH = 4  # quarter notes within which another note counts

# What speaks for or against a name, in fifths of distance from the notes around it.
IN_KEY, IN_BAR, RESOLVES, SAME_LETTER, DOUBLE = -4.0, -3.0, -4.0, -1.5, 2.0


def name_in_key(midi: int, sharps: int) -> Pitch:
    """Return the name of a MIDI pitch that lies nearest to a key, on the line of fifths."""
    return min(names_of(midi), key=lambda pitch: abs(pitch.fifth - sharps - KEY_CENTRE))


def respell(heads: list[Head], former_step: str | None) -> None:
    """Give tied notes the best name for their pitch. `former_step` is the letter that they had before an edit."""
    measure, chord, note = heads[0]
    if not (current := pitch_of(note)):
        return
    sharps = measure.key_at(chord.onset, chord.staff).sharps
    around, following = _neighbours(heads[0]), _following(heads[-1])
    weight = sum(weight for _, weight in around)
    centre = (sharps + KEY_CENTRE + sum(pitch.fifth * weight for pitch, weight in around)) / (1 + weight)

    def cost(pitch: Pitch) -> float:
        resolves = any(abs(to.midi - pitch.midi) == 1 and abs(to.fifth - pitch.fifth) == 5 for to in following)
        return (
            abs(pitch.fifth - (centre + sharps + KEY_CENTRE) / 2)
            + IN_KEY * (-1 <= pitch.fifth - sharps <= 5)
            + IN_BAR * any(other.fifth == pitch.fifth for other, _ in around)
            + RESOLVES * resolves
            + SAME_LETTER * (pitch.step == former_step)
            + DOUBLE * (abs(pitch.alter) > 1)
        )

    if (best := min(names_of(current.midi), key=cost)) != current:
        for head in heads:
            set_pitch(head.note, best)


def names_of(midi: int) -> list[Pitch]:
    """Return each way to write a MIDI pitch."""
    names = (Pitch.spelled(midi, fifth) for fifth in range(FLATTEST + (7 * midi - FLATTEST) % 12, SHARPEST + 1, 12))
    return [pitch for pitch in names if 0 <= pitch.octave <= 9]


def _neighbours(head: Head) -> list[tuple[Pitch, float]]:
    """Return the other pitches of the bar, each with a weight that falls with its distance in time."""
    own, onset = pitch_of(head.note), float(head.chord.onset)
    return [
        (pitch, 1 / (1 + distance))
        for chord in head.measure.chords
        if (distance := abs(float(chord.onset) - onset)) <= REACH
        for note in chord.notes
        if (pitch := pitch_of(note)) and not (note in head.measure.edited and own and pitch.fifth == own.fifth)
    ]


def _following(head: Head) -> list[Pitch]:
    """Return the pitches to which the note's voice moves next in its bar."""
    own = head.chord
    later = (chord for chord in head.measure.chords if chord.voice == own.voice and chord.onset == own.end)
    return next((chord.pitches for chord in later if chord is not own), [])
