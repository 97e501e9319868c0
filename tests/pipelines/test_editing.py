import numpy as np

from beatedit_hf import apply_edits
from tests.builders import (
    BAR,
    MELODY_TRACK,
    PIANO_TRACK,
    accompaniment,
    melody,
    midi_file,
    notes_of,
    repitched,
    song,
    track,
)

ROUGH = [
    note._replace(pitch=note.pitch + (note.tick // BAR == 9)) for at, note in enumerate(accompaniment()) if at % 11 != 5
]
SKETCH = song(tune=repitched(melody(), 22, 1), backing=ROUGH)


def errors(midi):
    return len({(n.tick, n.pitch) for n in notes_of(midi)[PIANO_TRACK]} ^ {(n.tick, n.pitch) for n in accompaniment()})


def test_the_accompaniment_is_repaired_and_the_melody_is_not_touched(rework):
    result = rework(SKETCH)
    assert errors(result["midi"]) < errors(SKETCH) / 3
    assert notes_of(result["midi"])[MELODY_TRACK] == notes_of(SKETCH)[MELODY_TRACK]
    assert apply_edits(SKETCH, result["edits"]) == result["midi"] == rework(SKETCH)["midi"]


def test_the_voices_can_be_swapped(rework):
    edits = rework(SKETCH, melody="PIANO", accompaniment=MELODY_TRACK, threshold=0.1)["edits"]
    assert {edit["track"] for edit in edits} == {MELODY_TRACK}


def test_density_orders_the_number_of_notes(rework):
    counts = [len(notes_of(rework(SKETCH, density=density)["midi"])[PIANO_TRACK]) for density in (0.1, 1, 10)]
    assert np.all(np.diff(counts) >= 0)
    assert counts[0] < counts[-1]


def test_variations_differ_and_respect_a_threshold(rework):
    assert len({result["midi"] for result in rework.variations(SKETCH, 3)}) == 3
    assert all(edit["score"] >= 0.8 for edit in rework(SKETCH, temperature=2, threshold=0.8)["edits"])


def test_one_voice_gets_a_warning(rework):
    assert any(
        "completion writes one" in warning for warning in rework(midi_file(track(melody(), "Melody")))["warnings"]
    )
