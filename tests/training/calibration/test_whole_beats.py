from dataclasses import replace

import numpy as np
import pytest

from beatedit_hf import BeatEditError, read_piece
from beatedit_hf.checkpoints import BUNDLED
from beatedit_hf.cli import main
from beatedit_hf.music.harmony import estimate_chords
from beatedit_hf.music.roll import ACCOMPANIMENT, draw_cells, trace_notes
from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.training import train
from beatedit_hf.training.calibration.whole_beats import learn_whole_beats
from tests.builders import melody, midi_file, song, track
from tests.rolls import random_roll
from tests.training.tiny import recipe, weights, write_pieces


def test_the_two_commands_train_the_chord_input_and_the_ranker_and_nothing_else(tmp_path):
    data, folder, before = write_pieces(tmp_path / "data", range(3)), tmp_path / "model", weights(BUNDLED)

    def changed():
        return {
            name.rsplit(".", 2)[0] for name, now in weights(folder).items() if not np.array_equal(now, before[name])
        }

    train("all", data, folder, recipe("chords"))
    assert changed() == {"beatedit.encoder.chords"}
    assert main(["calibrate", str(folder), "--whole-beats", str(data), "--gaps", "2"]) == 0
    assert {name.split(".")[0] for name in changed() - {"beatedit.encoder.chords"}} == {"beat_ranker"}


def test_music_without_an_accompaniment_teaches_nothing():
    with pytest.raises(BeatEditError, match="None of the pieces has an accompaniment"):
        learn_whole_beats(load_model(BUNDLED), [read_piece(midi_file(track(melody(), "Melody"))).roll])


def test_the_chords_reach_the_model_itself():
    model, roll = load_model(BUNDLED), read_piece(song(4)).roll
    draft = roll.with_cells(roll.cells * [[1], [0]])
    filled = [
        model.edit(replace(draft, chords=chords), "completion", whole_beats=False).roll.cells[:, ACCOMPANIMENT] > 0
        for chords in (None, np.zeros((16, 4), np.int32), np.roll(estimate_chords(roll), 4, 0))
    ]
    assert np.array_equal(filled[0], filled[1])
    assert np.flatnonzero(filled[2][:4].any(0))[0] % 12 == (7 - 21) % 12  # the first bar was given the chord of G


@pytest.mark.parametrize("seed", range(8))
def test_a_fill_of_any_roll_is_whole_notes_inside_its_gap_and_range(seed):
    rng, model = np.random.default_rng(seed), load_model(BUNDLED)
    meter, beats = [((4, 4), 4), ((6, 8), 3), ((9, 8), 5), ((3, 8), 2)][seed % 4]
    roll = replace(random_roll(rng, 6 * beats), meter=meter, bar_starts=np.arange(6 * beats) % beats == 0)
    editable = np.zeros((len(roll), 2), bool)
    editable[beats * rng.integers(3) :, ACCOMPANIMENT] = True
    draft = roll.with_cells(draw_cells(trace_notes(roll.cells * ~editable[..., None]), len(roll)))
    draft = replace(draft, chords=estimate_chords(roll) if seed >= 4 else None)
    cells = model.edit(draft, "completion", editable, keys=(20, 45), temperature=seed % 3).roll.cells
    assert np.array_equal(cells[~editable], draft.cells[~editable])
    assert np.array_equal(draw_cells(trace_notes(cells), len(cells)), cells)
    assert set(np.nonzero(cells[editable])[1]) <= set(range(20, 46))
