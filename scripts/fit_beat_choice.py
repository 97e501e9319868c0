"""Fit the `Weights` with which whole beats are chosen, and print them for modeling/decoding/beat_choice.py.

    python scripts/fit_beat_choice.py CORPUS/validation [--gaps 40]

Gaps are cut into each corpus. A fill is worth its onset F1 and half its share of exact beats, and under given chords
half of how well it plays them. It loses for low seconds and for parallels beyond the original's. Each weight in turn is
halved and doubled, and moves only for a gain of twice its standard error. Run it until none moves.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from beatedit_hf import load_editor, read_piece
from beatedit_hf.evaluation.metrics.accompaniment import bars_with_low_second, bass_as_named, chord_tones
from beatedit_hf.modeling.decoding import Decoding
from beatedit_hf.modeling.decoding.beat_choice import FITTED, Weights, choose_beats
from beatedit_hf.modeling.features.arrays import sigmoid
from beatedit_hf.modeling.features.beat_candidates import Gap, gather_beats
from beatedit_hf.modeling.features.beats import Beats, describe_beats
from beatedit_hf.music.accompaniment.faults import parallel_moves
from beatedit_hf.music.roll import ACCOMPANIMENT, ONSET, STATES, STEPS, Roll
from beatedit_hf.training.calibration.whole_beats import cut_gap


class Trial(NamedTuple):
    gap: Gap
    beats: Beats
    predicted: np.ndarray
    target: Roll


def worth(trial: Trial, weights: Weights) -> float:
    gap, cells = trial.gap, trial.gap.roll.cells.copy()
    choose_beats(gap, trial.beats, trial.predicted, cells[:, ACCOMPANIMENT], Decoding(), weights)
    beats = np.unique(gap.pulses.steps(gap.at)[0] // STEPS)
    fill, true, bars = cells[beats], trial.target.cells[beats], gap.roll.bar_starts[beats]
    written, wanted = fill[:, ACCOMPANIMENT], true[:, ACCOMPANIMENT]
    found, right = STATES[written] == ONSET, STATES[wanted] == ONSET
    terms = [2 * (found & right).sum() / max(found.sum() + right.sum(), 1), (written == wanted).all(1).mean() / 2]
    terms += [-max(parallel_moves(fill) - parallel_moves(true), 0)]
    terms += [-max(bars_with_low_second(written, bars) - bars_with_low_second(wanted, bars), 0)]
    if gap.roll.chords is not None:
        chords = gap.roll.chords[beats]
        terms += [bass_as_named(written, chords, bars) / 2, chord_tones(written, chords) / 2]
    return float(np.nansum(terms))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gaps", type=int, default=40, help="for each corpus")
    args, network, rng, trials = parser.parse_args(), load_editor("completion").network, np.random.default_rng(0), []
    for corpus in sorted(args.folder.iterdir()):
        paths = sorted(corpus.glob("*.mid"))
        for index in rng.integers(len(paths), size=args.gaps) if paths else ():
            for gap, target in cut_gap(network, read_piece(paths[index]).roll, rng):
                beats = describe_beats(gap, gather_beats(gap))
                trials.append(Trial(gap, beats, sigmoid(network.run("beats", beats.features)["logits"]), target))

    weights, best = FITTED, np.array([worth(trial, FITTED) for trial in trials])
    print(f"{len(trials)} gaps are worth {best.mean():.4f}", flush=True)
    for name in Weights._fields:
        for factor in (0.5, 2):
            tried = weights._replace(**{name: factor * getattr(weights, name)})
            gain = np.array([worth(trial, tried) for trial in trials]) - best
            if gain.mean() > 2 * gain.std() / len(gain) ** 0.5:
                weights, best = tried, best + gain
                print(f"{name} = {getattr(weights, name):g}: {best.mean():.4f}", flush=True)
                break
    print(weights)


if __name__ == "__main__":
    main()
