"""Correct music that a grid of sixteenths cannot hold, played once in a piece that otherwise repeats."""

import pytest

from tests.builders import BAR, BEAT, STEP, Note, accompaniment, melody, repitched, song

AT = 9 * BAR + BEAT  # an E5 between A5 and C5


def run(pitches):
    length = BEAT // len(pitches)
    return [Note(AT + place * length, length, pitch, 96) for place, pitch in enumerate(pitches)]


ORNAMENTS = {
    "triplet": run([76, 77, 74]),
    "sextuplet": run([76, 77, 79, 77, 76, 74]),
    "thirty-seconds": run([76, 77, 79, 81, 79, 77, 76, 74]),
    "trill": run([76, 77] * 4),
    "mordent": [Note(AT, 40, 76, 96), Note(AT + 40, 40, 74, 96), Note(AT + 80, BEAT - 80, 76, 96)],
    "grace note before": [Note(AT - 40, 40, 75, 96), Note(AT, BEAT, 76, 96)],
    "grace note on the beat": [Note(AT, 45, 77, 96), Note(AT + 45, BEAT - 45, 76, 96)],
    "rolled chord": [
        Note(AT + 35 * place, BEAT - 35 * place, pitch, 96) for place, pitch in enumerate((64, 69, 72, 76))
    ],
}


@pytest.mark.parametrize("name", ORNAMENTS)
def test_an_ornament_is_left_alone_while_slips_are_fixed(correct, name):
    tune = [note for note in melody() if note.tick != AT] + ORNAMENTS[name]
    draft = song(tune=repitched(tune, 22, 1))
    assert correct(draft, threshold=0.5)["midi"] == song(tune=tune)


def test_a_slip_in_a_swung_piece_is_fixed_and_keeps_its_swing(correct):
    late = BEAT * 2 // 3 - 2 * STEP
    swung = [
        note._replace(tick=note.tick + late * bool(note.tick % BEAT), duration=BEAT // 3) for note in accompaniment()
    ]
    assert correct(song(backing=repitched(swung, 77, 1)))["midi"] == song(backing=swung)
