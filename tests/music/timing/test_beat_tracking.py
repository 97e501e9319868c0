import json

import numpy as np
import pytest
from symusic import Score

from beatedit_hf.music.timing import beat_tracking
from beatedit_hf.music.timing.beat_tracking import find_downbeats, follows_grid, track_beats


def song(bars=32, meter=4):
    """Rows of onset and length in quarter notes, and pitch: a bass on each bar, chords on beats, and a tune."""
    rng = np.random.default_rng(0)
    rhythms = [[0], [0, 0.5], [0, 0.5], [0, 0.5, 0.75], [0, 0.25, 0.5, 0.75], [0, 0.75]]
    rows = []
    for beat in range(bars * meter):
        root = [48, 53, 55, 45][beat // meter % 4]
        rows += [(beat, 0.9, root + 7), (beat, 0.9, root + 12)] if beat % meter else [(beat, meter, root - 12)]
        rows += [(beat + at, 0.25, root + rng.choice([19, 24, 26])) for at in rhythms[rng.integers(len(rhythms))]]
    return np.array(rows).T


def perform(notes, beat_seconds=0.7, rubato=0.0, looseness=0.0):
    """Return a take of `notes` and its true beats."""
    onset, length, pitch = notes
    count = np.arange(onset.max() + 6)
    beats = 1.23 + np.cumsum(beat_seconds * (1 + rubato * np.sin(count / 5)))
    seconds = np.interp(onset, count, beats) + np.random.default_rng(1).normal(0, looseness, len(onset))
    return (seconds, np.interp(onset + length, count, beats), pitch.astype(int), np.full(len(pitch), 70)), beats


def steps(seconds, beats):
    return np.rint(4 * np.interp(seconds, beats, np.arange(len(beats))))


def column(score, name):
    return np.concatenate([track.notes.numpy()[name] for track in score.tracks if not track.is_drum])


@pytest.mark.parametrize(
    "quarters",
    [
        pytest.param(song()[0], id="typed"),
        pytest.param(song()[0] + np.random.default_rng(0).normal(0, 0.03, len(song()[0])), id="played to a click"),
        pytest.param(np.arange(300) / 3, id="triplets"),
        pytest.param(np.arange(500) / 5, id="quintuplets"),
        pytest.param(np.r_[np.arange(100), np.arange(100) + 0.62], id="swing"),
        pytest.param(np.r_[np.arange(300) / 2, np.arange(100) * 1.5], id="six-eight"),
        pytest.param(np.arange(48) / 4 + np.random.default_rng(0).normal(0, 0.015, 48), id="a short run to a click"),
        pytest.param(np.r_[np.arange(8) * 2, np.repeat(np.arange(16) + 0.75, 2), np.arange(16) + 0.25], id="off-beats"),
        pytest.param(np.array([0.13, 0.9, 1.77]), id="too few to tell"),
        pytest.param(np.zeros(0), id="empty"),
    ],
)
def test_believes_a_grid_that_the_notes_follow(quarters):
    assert follows_grid(quarters, quarters / 2)


@pytest.mark.parametrize(
    "quarters",
    [
        pytest.param(2 * perform(song(), rubato=0.1, looseness=0.01)[0][0], id="rubato"),
        pytest.param(song()[0] * 120 / 97, id="another tempo"),
        pytest.param(song()[0] * 120 / 72, id="a tempo in simple ratio"),
        pytest.param(song()[0] + 0.37, id="late start"),
        pytest.param(song()[0] + 0.25, id="late by a sixteenth"),
    ],
)
def test_doubts_a_grid_that_the_notes_ignore(quarters):
    assert not follows_grid(quarters, quarters / 2)


@pytest.mark.parametrize(
    ("folder", "least", "most"),
    [("corpus/validation", 0.99, 1), ("inputs/off-grid", 0, 0), ("inputs/takes", 0, 0)],
)
def test_tells_real_files_apart(shared, folder, least, most):
    scores = [Score(file) for file in (shared / folder).rglob("*.mid")]
    verdicts = [follows_grid(column(s, "time") / s.tpq, column(s.to("second"), "time")) for s in scores]
    assert least <= np.mean(verdicts) <= most


@pytest.mark.parametrize(
    ("beat_seconds", "rubato", "looseness"), [(0.5, 0, 0), (0.713, 0, 0), (0.95, 0, 0.01), (0.7, 0.2, 0.01)]
)
@pytest.mark.parametrize("meter", [3, 4])
def test_every_note_lands_on_its_step_and_every_bar_is_found(meter, beat_seconds, rubato, looseness):
    notes = song(meter=meter)
    take, true_beats = perform(notes, beat_seconds, rubato, looseness)
    beats, downbeats = track_beats(*take)
    assert steps(take[0], beats).tolist() == (4 * notes[0]).tolist()
    assert downbeats[:32] == pytest.approx(true_beats[::meter][:32], abs=0.04)


def test_triplets_do_not_bend_the_beat():
    notes = song()
    between = (notes[0] % 1 > 0) & (notes[0] // 8 % 4 == 2)
    triplets = [(beat + at, 0.3, 72) for beat in range(128) if beat // 8 % 4 == 2 for at in (1 / 3, 2 / 3)]
    take, true_beats = perform(np.c_[notes[:, ~between], np.transpose(triplets)])
    assert track_beats(*take)[0][:128] == pytest.approx(true_beats[:128], abs=0.03)


def test_a_long_take_is_tracked_in_sections_without_a_seam(monkeypatch):
    monkeypatch.setattr(beat_tracking, "LONGEST_SECTION_SECONDS", 30)
    notes = song()
    take, _ = perform(notes)
    assert steps(take[0], track_beats(*take)[0]).tolist() == (4 * notes[0]).tolist()


def test_hours_of_silence_add_few_beats():
    notes = song()
    (onset, offset, *rest), _ = perform(notes)
    pause = 36_000 * (notes[0] >= 64)
    beats, _ = track_beats(onset + pause, offset + pause, *rest)
    assert len(beats) < 150
    assert (steps(onset + pause, beats) % 4).tolist() == (4 * notes[0] % 4).tolist()


@pytest.mark.parametrize(
    "onset",
    [[], [5], [1] * 500, [0, 1e6], np.arange(3000) / 1000, np.arange(9) / 25, np.arange(50) * 7.9, np.arange(50) * 8.1],
    ids=["none", "one", "cluster", "far apart", "glissando", "flurry", "sparse", "sparser"],
)
def test_any_notes_give_rising_beats_that_span_them(onset):
    onset = np.array(onset, float)
    beats, downbeats = track_beats(onset, onset, np.full(len(onset), 60), np.zeros(len(onset), int))
    assert len(beats) >= 2
    assert np.diff(beats).min() > 0.1
    assert ((onset > beats[0] - 0.15) & (onset < beats[-1] + 0.15)).all()
    assert len(downbeats)
    assert np.isin(downbeats, beats).all()


def test_finds_bars_after_a_pickup_and_across_a_short_bar():
    notes = song()
    notes = notes[:, (notes[0] >= 3) & ((notes[0] < 62) | (notes[0] >= 64))]
    notes[0] -= 2 * (notes[0] >= 64)
    take, beats = perform(notes)
    assert find_downbeats(beats[3:126], *take).tolist() == beats[np.r_[4:61:4, 62:126:4]].tolist()


def test_follows_concert_pianists(shared):
    hits = []
    for file in sorted((shared / "inputs" / "takes").glob("*.mid"))[::3]:
        score = Score(file).to("second")
        onset = column(score, "time").astype(float)
        beats, _ = track_beats(
            onset, onset + column(score, "duration"), column(score, "pitch"), column(score, "velocity")
        )
        true_beats = np.array(json.loads(file.with_suffix(".json").read_text())["beats"])
        hits.append(np.mean(np.abs(true_beats[:, None] - beats).min(1) < 0.07))
    assert np.mean(hits) > 0.7


@pytest.mark.parametrize(("beats", "bpm", "in_twos"), [(28, 120, False), (200, 120, False), (200, 112, True)])
def test_a_score_all_in_triplets_follows_its_grid(beats, bpm, in_twos):
    eighths = np.arange(3 * beats) / 3
    quarters = np.r_[eighths, eighths[::2] if in_twos else []]
    assert follows_grid(quarters, quarters * 60 / bpm)
