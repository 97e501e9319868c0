import json
from collections import Counter

import numpy as np
import pytest
from datasets import Dataset
from symusic import Score

from beatedit_hf import BeatEditError, apply_edits
from tests.builders import (
    BAR,
    BEAT,
    MELODY_TRACK,
    Note,
    accompaniment,
    melody,
    messages_of,
    midi_file,
    notes_of,
    repitched,
    song,
    song_tracks,
    track,
)

SLIPPED = song(tune=repitched(melody(), 22, 1), backing=repitched(accompaniment(), 90, -1))


def with_slips(notes, rng):
    return [
        note._replace(pitch=note.pitch + int(rng.choice([-2, -1, 0, 1], p=[0.02, 0.03, 0.92, 0.03]))) for note in notes
    ]


def test_wrong_notes_are_put_right_and_listed(correct):
    result = correct(SLIPPED)
    assert result["midi"] == song()
    first, second = json.loads(json.dumps(result["edits"]))
    expected = {"op": "change", "track": MELODY_TRACK, "bar": 6, "beat": 3, "tick": 22 * BEAT, "pitch": 73}
    assert first | expected | {"duration": BEAT, "to": {"pitch": 72}} == first
    assert second["bar"] == 12


def test_a_correct_piece_comes_back_byte_for_byte(correct):
    result = correct(song())
    assert (result["midi"], result["edits"], result["warnings"]) == (song(), [], [])
    assert (result["file"], result["format"]) == (song(), "midi")


def test_a_brushed_key_goes_and_a_dropped_note_returns(correct):
    backing = accompaniment(32)
    draft = song(32, tune=[*melody(32), Note(9 * BAR, BEAT // 4, 80)], backing=backing[:168] + backing[169:])
    assert notes_of(correct(draft, threshold=0.3)["midi"]) == notes_of(song(32))


def test_a_line_doubled_on_two_tracks_is_fixed_in_both(correct):
    def doubled(tune):
        return midi_file(*song_tracks(tune=tune), track([note._replace(channel=2) for note in tune], "Lead"))

    assert correct(doubled(melody()))["edits"] == []
    assert correct(doubled(repitched(melody(), 22, 1)))["midi"] == doubled(melody())


@pytest.mark.parametrize("seed", range(4))
def test_nothing_changes_but_the_listed_notes(correct, seed):
    rng = np.random.default_rng(seed)
    pedal = [(bar * BAR, bytes([0xB1, 64, 127 * (bar % 2)])) for bar in range(16)]
    draft = song(tune=with_slips(melody(), rng), backing=with_slips(accompaniment(), rng), events=pedal)
    result = correct(draft, threshold=0.1)
    assert result["edits"]
    assert apply_edits(draft, result["edits"]) == result["midi"]
    assert messages_of(result["midi"])[0] == messages_of(draft)[0]
    for number, (before, after) in enumerate(zip(notes_of(draft), notes_of(result["midi"]), strict=True)):
        named = {(e["tick"], e["pitch"]) for e in result["edits"] if e["track"] == number and e["op"] != "add"}
        assert {(note.tick, note.pitch) for note in Counter(before) - Counter(after)} == named


def test_a_stricter_threshold_only_drops_edits(correct):
    rng = np.random.default_rng(0)
    draft = song(tune=with_slips(melody(), rng), backing=with_slips(accompaniment(), rng))
    lenient = correct(draft, threshold=0)["edits"]
    middle = sorted(edit["score"] for edit in lenient)[len(lenient) // 2]
    strict = correct(draft, threshold=middle)["edits"]
    assert strict == [edit for edit in lenient if edit["score"] >= middle] != lenient


def test_only_the_chosen_bars_change(correct):
    assert [edit["bar"] for edit in correct(SLIPPED, bars=(7, 12))["edits"]] == [12]


def test_a_long_piece_is_corrected_to_its_end(correct):
    assert correct(song(300, tune=repitched(melody(300), 1190, 1)), threshold=0.1)["midi"] == song(300)


def test_every_kind_of_input_gives_one_result_each(correct, tmp_path):
    path = tmp_path / "take.mid"
    path.write_bytes(SLIPPED)
    assert [len(result["edits"]) for result in correct([path, str(path), Score(path)])] == [2, 2, 2]
    rows = Dataset.from_dict({"midi": [SLIPPED, song()]})
    for inputs in (rows, rows["midi"], (row["midi"] for row in rows)):
        assert [len(result["edits"]) for result in correct(inputs, batch_size=2)] == [2, 0]
    assert correct([]) == []


@pytest.mark.parametrize("notes", [[], [Note(0, BEAT, 36, channel=9)], [Note(0, BEAT, 60)]])
def test_a_piece_with_next_to_nothing_in_it_is_left_alone(correct, notes):
    result = correct(midi_file(track(notes)))
    assert result["midi"] == midi_file(track(notes))
    assert len(result["warnings"]) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bars": (15, 17)}, "has bars 1 to 16"),
        ({"bars": (0, 2)}, "has bars 1 to 16"),
        ({"bars": (5, 2)}, "bars must be"),
        ({"bars": "5-12"}, "bars must be"),
        ({"threshold": 90}, "from 0 to 1"),
        ({"threshold": float("nan")}, "from 0 to 1"),
        ({"treshold": 0.5}, "no option 'treshold'"),
        ({"melody": "Tuba"}, "Tuba"),
    ],
)
def test_a_bad_option_is_named(correct, options, message):
    with pytest.raises(BeatEditError, match=message):
        correct(song(), **options)
