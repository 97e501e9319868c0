"""Refit the constants in `music/voices/hands.py` and `music/timing/accents.py`, and print them.

    python benchmarks/fit_hands_and_accents.py FOLDER [FOLDER ...]

The folders hold MIDI files that follow their grid and have a track for each hand or voice. Each counts equally.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, STEPS
from beatedit_hf.music.timing.accents import BEAT, BETWEEN, DOWNBEAT, EIGHTH, accent_cues
from beatedit_hf.music.touch import has_touch
from beatedit_hf.music.voices.hands import placement_cues

FILES_A_FOLDER, EXAMPLES_A_FILE = 160, 300

Examples = tuple[np.ndarray, np.ndarray]  # [examples, cues] and [examples] classes


def hand_examples(piece: Piece, rng: np.random.Generator) -> Examples:
    """In half of the pieces the left hand rests for four bars in every sixteen."""
    rests = (piece.onset // (16 * STEPS) % 4 == 1) & (rng.random() < 0.5)
    kept = (piece.voice == MELODY) | ((piece.voice == ACCOMPANIMENT) & ~rests)
    cues = placement_cues(piece.onset[kept], piece.offset[kept], piece.notes.pitch[kept].astype(float))
    return cues.T, piece.voice[kept]


def accent_examples(piece: Piece, rng: np.random.Generator) -> Examples:
    """Play the piece with a wandering tempo and loose timing. A typed score also gets a pace and a touch."""
    onset, length, pitch = piece.onset / STEPS, (piece.offset - piece.onset) / STEPS, piece.notes.pitch
    velocity, beat_seconds = piece.notes.velocity, 60 / (piece.tempo or 120)
    if not has_touch(piece):
        velocity = 60 + 0.4 * (pitch - 60) + rng.normal(0, 8, len(pitch))
        length = length * rng.uniform(0.5, 1.05, len(pitch))
        beat_seconds = np.clip(rng.uniform(0.11, 0.25) / np.percentile(np.diff(np.unique(onset)), 35), 0.33, 1.4)

    count = np.arange(len(piece.grid) + 1)
    wander = np.convolve(rng.normal(0, 0.016, len(count) + 16), np.hanning(17), "valid")
    beats = np.cumsum(beat_seconds * np.exp(wander + rng.normal(0, 0.02, len(count))))
    onset_seconds = np.interp(onset, count, beats) + rng.normal(0, 0.008, len(onset))
    seconds, cues = accent_cues(onset_seconds, np.interp(onset + length, count, beats), pitch, velocity)

    quarters = np.interp(seconds, beats, count)
    on_beat, on_eighth = (np.abs(quarters - np.rint(quarters * parts) / parts) < 0.09 for parts in (1, 2))
    on_bar = on_beat & np.isin(np.rint(quarters), np.flatnonzero(piece.grid.bar_starts))
    return cues, np.select([on_bar, on_beat, on_eighth], [DOWNBEAT, BEAT, EIGHTH], BETWEEN)


def fit(pieces: list[Examples], rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return a softmax regression's [classes, cues] weights, and the share of each class."""
    picks = [(cues, classes, rng.integers(len(classes), size=EXAMPLES_A_FILE)) for cues, classes in pieces]
    inputs = np.concatenate([cues[rows] for cues, _, rows in picks])
    labels = np.concatenate([classes[rows] for _, classes, rows in picks])
    targets = np.eye(labels.max() + 1)[labels]
    shape = targets.shape[1], inputs.shape[1]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = log_softmax(inputs @ weights.reshape(shape).T, axis=1)
        slope = (np.exp(scores) - targets).T @ inputs
        return weights @ weights / 2 - (scores * targets).sum(), weights + slope.ravel()

    return minimize(loss, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B").x.reshape(shape), targets.mean(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    rng = np.random.default_rng(0)
    listings = [sorted(folder.glob("*.mid")) for folder in parser.parse_args().folders]
    pieces = [read_piece(files[at]) for files in listings for at in rng.permutation(len(files))[:FILES_A_FOLDER]]

    hands, _ = fit([hand_examples(piece, rng) for piece in pieces], rng)
    print("hands.WEIGHTS =", (hands[ACCOMPANIMENT] - hands[MELODY]).round(2).tolist())
    accents, shares = fit([accent_examples(piece, rng) for piece in pieces if piece.grid.meter[1] <= 4], rng)
    print("accents.WEIGHTS =", accents.round(2).tolist())
    print("accents.SHARES =", shares.round(2).tolist())


if __name__ == "__main__":
    main()
