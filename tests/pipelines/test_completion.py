from itertools import pairwise

import numpy as np
import pytest

from beatedit_hf import BeatEditError, apply_edits, read_piece
from beatedit_hf.editor.fills.gaps import missing_beats
from beatedit_hf.music.roll import ACCOMPANIMENT
from tests.builders import (
    BAR,
    BEAT,
    MELODY_TRACK,
    PIANO_TRACK,
    Note,
    accompaniment,
    melody,
    midi_file,
    notes_of,
    song,
    track,
    without_bars,
)

GAPPED = song(backing=without_bars(accompaniment(), 9, 12))


def test_it_finds_the_gap_and_fills_it_like_its_surroundings(complete):
    result = complete(GAPPED)
    assert notes_of(result["midi"]) == notes_of(song())
    assert apply_edits(GAPPED, result["edits"]) == result["midi"] == complete(GAPPED, bars=(9, 12))["midi"]


def test_it_rewrites_the_bars_that_it_is_given(complete):
    clashing = [note._replace(pitch=note.pitch + (note.tick // BAR == 9)) for note in accompaniment()]
    result = complete(song(backing=clashing), bars=(9, 10))
    assert notes_of(result["midi"]) == notes_of(song())
    assert {edit["bar"] for edit in result["edits"]} == {10}


@pytest.mark.parametrize("duration", [BAR, BEAT // 4])
def test_a_note_of_a_rewritten_bar_does_not_keep_its_old_length(complete, duration):
    held = [Note(8 * BAR, duration, 48, 64, 1), *without_bars(accompaniment(), 9, 9)]
    result = complete(song(backing=held), bars=(9, 9))
    assert notes_of(result["midi"]) == notes_of(song())


def test_it_fills_the_melody_when_asked(complete):
    result = complete(song(tune=without_bars(melody(), 9, 10)), voice="melody")
    assert notes_of(result["midi"])[MELODY_TRACK] == melody()


def test_a_piece_without_a_gap_is_left_alone_and_says_so(complete):
    result = complete(song())
    assert result["midi"] == song()
    assert "No bar" in result["warnings"][0]


def test_variations_differ_repeat_with_their_seed_and_stay_in_the_gap(complete):
    results = complete.variations(GAPPED, 3, seed=7)
    assert len({result["midi"] for result in results}) == 3
    assert results == complete.variations(GAPPED, 3, seed=7)
    for result in results:
        notes = sorted(notes_of(result["midi"])[PIANO_TRACK], key=lambda note: (note.pitch, note.tick))
        assert all(a.pitch != b.pitch or a.tick + a.duration <= b.tick for a, b in pairwise(notes))
        assert all(8 * BAR <= edit["tick"] < edit["tick"] + edit["duration"] <= 12 * BAR for edit in result["edits"])


def test_density_orders_the_number_of_notes(complete):
    sparse, usual, full = (len(complete(GAPPED, density=density)["edits"]) for density in (0.5, 1, 2))
    assert sparse < usual < full


def test_a_lone_melody_is_accompanied_with_a_warning(complete):
    result = complete(midi_file(track(melody(), "Melody")))
    assert any("chosen from its melody" in warning for warning in result["warnings"])
    assert notes_of(result["midi"])[0] == melody()
    assert result["edits"]


def test_bars_outside_the_piece_are_refused(complete):
    with pytest.raises(BeatEditError, match="has bars 1 to 16, so no bars 17 to 20"):
        complete(GAPPED, bars=(17, 20))


def test_a_pickup_and_a_held_chord_are_not_missing():
    tune = [Note(3 * BEAT, BEAT, 72), *without_bars(melody(6), 1, 1)]
    backing = [Note(BAR, 2 * BAR, 48, channel=1), Note(4 * BAR, BAR + BEAT, 43, channel=1)]
    missing = missing_beats(read_piece(song(tune=tune, backing=backing)).roll, ACCOMPANIMENT)
    assert np.flatnonzero(missing[::4]).tolist() == [3, 5]


def test_bars_in_which_both_voices_rest_stay_empty_unless_they_are_asked_for(complete):
    data = song(tune=without_bars(melody(), 9, 10), backing=without_bars(accompaniment(), 9, 12))
    assert {edit["bar"] for edit in complete(data)["edits"]} == {11, 12}
    assert {edit["bar"] for edit in complete(data, bars=(9, 10))["edits"]} == {9, 10}


@pytest.mark.parametrize("per_beat", [6, 8, 12])
@pytest.mark.parametrize("bars", [None, (5, 6), (5, 5)])
def test_a_short_note_belongs_to_the_bar_in_which_it_starts(complete, per_beat, bars):
    length = BEAT // per_beat
    run = [Note(at * length, length, (48, 52, 55, 60)[at % 4], 64, 1) for at in range(8 * 4 * per_beat)]
    data = song(tune=melody(8), backing=without_bars(run, 5, 6))
    edits, (first, last) = complete(data, bars=bars)["edits"], bars or (5, 6)
    assert {edit["tick"] // BAR + 1 for edit in edits} == set(range(first, last + 1))
    assert min(edit["duration"] for edit in edits) >= length // 2
