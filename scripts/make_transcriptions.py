"""Play corpus pieces, render them to audio and transcribe that, to learn what a transcriber gets wrong.

    python scripts/make_transcriptions.py CORPUS/train OUTPUT --fonts A.sf2 B.sf2 --transcriber basic-pitch

It writes each transcription to OUTPUT/draft, and what was really played to OUTPUT/final. Run it again to resume.
It calls the programs `fluidsynth` and `basic-pitch`; docs/training.md says how to install them.
"""

import argparse
import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import symusic
from scipy.io import wavfile
from scipy.signal import butter, fftconvolve, sosfilt

from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import STEPS
from beatedit_hf.training.drafts.performances import Performance, perform, to_score

CORPORA = {
    "pop909": 0.4,
    "keyboard": 0.3,
    "classical": 0.08,
    "lieder": 0.07,
    "quartets": 0.07,
    "guitar": 0.04,
    "hymns": 0.04,
}
PIANOS, STRINGS = (0, 0, 0, 0, 1, 2), (40, 41, 42, 48, 49)  # General MIDI programs
OTHERS = (4, 4, 5, 6, 11, 19, 21, 24, 24, 25, 25, 26, 27, 46, 52, 56, 71, 73)
CLIP_SECONDS, SAMPLE_RATE = 25, 22_050
BATCH = 20  # clips for each start of the transcriber, which share its thresholds
_SUSTAIN = 64


def play(corpus: Path, rng: np.random.Generator) -> Any:
    """Return a `symusic.Score` with a clip of a random piece on a random instrument."""
    name = rng.choice(list(CORPORA), p=list(CORPORA.values()))
    files = sorted((corpus / name).glob("*.mid"))
    performance = perform(read_piece(files[rng.integers(len(files))]), rng, CLIP_SECONDS, legato=rng.random() < 0.35)
    programs = STRINGS if name == "quartets" else PIANOS if rng.random() < 0.68 and name != "guitar" else OTHERS
    score = to_score(performance.take, int(rng.choice(programs)))
    if programs is not STRINGS and rng.random() < (0.7 if programs is PIANOS else 0.3):
        _add_pedal(score, performance, rng)
    return score


def _add_pedal(score: Any, performance: Performance, rng: np.random.Generator) -> None:
    changes = performance.downbeats if rng.random() < 0.5 else performance.beats[:: rng.integers(1, STEPS)]
    for seconds in changes:
        for delay, value in ((0.02, 0), (0.12, 127)):
            score.tracks[0].controls.append(
                symusic.ControlChange(int((seconds + delay) * 2 * score.tpq), _SUSTAIN, value)
            )


def render(midi: Path, audio: Path, font: Path, rng: np.random.Generator) -> None:
    """Write the sound of `midi`, in a random room and through a random microphone."""
    settings = [
        "-r",
        str(SAMPLE_RATE),
        "-R",
        str(rng.integers(2)),
        "-o",
        "synth.dynamic-sample-loading=1",
        "-O",
        "float",
    ]
    subprocess.run(["fluidsynth", "-niq", *settings, "-F", audio, font, midi], check=True, capture_output=True)
    sound = wavfile.read(audio)[1].mean(1)[: (CLIP_SECONDS + 3) * SAMPLE_RATE]
    if rng.random() < 0.4:
        time = np.arange(SAMPLE_RATE) / SAMPLE_RATE
        room = rng.normal(0, 1, len(time)) * np.exp(-time / rng.uniform(0.04, 0.25))
        sound = sound + rng.uniform(0.1, 0.7) * fftconvolve(sound, room / np.linalg.norm(room))[: len(sound)]
    if rng.random() < 0.3:
        band = rng.uniform(40, 200), rng.uniform(3000, 10_000)
        sound = sosfilt(butter(2, band, "bandpass", fs=SAMPLE_RATE, output="sos"), sound)
    if rng.random() < 0.3:
        sound = sound + rng.normal(0, sound.std() * 10 ** rng.uniform(-2.5, -1.3), len(sound))
    wavfile.write(audio, SAMPLE_RATE, (0.8 * sound / max(np.abs(sound).max(), 1e-9)).astype(np.float32))


def transcribe(transcriber: str, audio: Sequence[Path], folder: Path, rng: np.random.Generator) -> None:
    """Write NAME_basic_pitch.mid for each file. Most users keep the default thresholds, and so do most batches."""
    settings = []
    if rng.random() < 0.3:
        settings = ["--onset-threshold", str(rng.uniform(0.4, 0.7)), "--minimum-note-length", str(rng.uniform(50, 130))]
    subprocess.run(
        [transcriber, "--model-serialization", "onnx", *settings, folder, *audio], check=True, capture_output=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--clips", type=int, default=360)
    parser.add_argument("--fonts", type=Path, nargs="+", required=True, help="name one twice to use it twice as often")
    parser.add_argument("--transcriber", default="basic-pitch")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    warnings.simplefilter("ignore", wavfile.WavFileWarning)  # fluidsynth adds a chunk of its own
    drafts, finals = args.output / "draft", args.output / "final"
    for side in (drafts, finals):
        side.mkdir(parents=True, exist_ok=True)
    for first in range(0, args.clips, BATCH):
        names = [f"{clip:04}" for clip in range(first, min(first + BATCH, args.clips))]
        if (finals / f"{names[-1]}.mid").exists():
            continue
        rng = np.random.default_rng([args.seed, first])
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            for name in names:
                play(args.corpus, rng).dump_midi(folder / f"{name}.mid")
                render(folder / f"{name}.mid", folder / f"{name}.wav", rng.choice(args.fonts), rng)
            transcribe(args.transcriber, [folder / f"{name}.wav" for name in names], folder, rng)
            for name in names:
                (drafts / f"{name}.mid").write_bytes((folder / f"{name}_basic_pitch.mid").read_bytes())
                (finals / f"{name}.mid").write_bytes((folder / f"{name}.mid").read_bytes())
        print(f"{first + len(names)} of {args.clips} clips", flush=True)


if __name__ == "__main__":
    main()
