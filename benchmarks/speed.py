"""Time each task from file bytes to file bytes, against the paper's encoder in the same run.

    python benchmarks/speed.py SONG.mid [--model ID] [--threads N]

The song is cut or repeated to 2,000 notes, and one note in 25 is made wrong. Times are the least of several runs.
The baseline is the `paper` preset's encoder alone, making two passes over the same piece in Scheme D.
"""

import argparse
import json
import multiprocessing
import resource
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
import torch
from symusic import Score

from beatedit_hf import BeatEditConfig, BeatTokenizer
from beatedit_hf.modeling import grid_encoder
from beatedit_hf.modeling.bert_encoder import BertEncoder
from beatedit_hf.pipelines import BeatEditPipeline
from beatedit_hf.pipelines.loading import load_pipeline

NOTES = 2000
FEATURE_STEPS = ("extract_features", "gather_candidates")
OPTIONS: dict[str, dict[str, Any]] = {"correction": {}, "editing": {}, "completion": {"bars": (17, 20)}}


def draft_of(path: str, notes: int) -> bytes:
    """Return `notes` notes of the song, played over and over in other keys, with slips."""
    song: Any = Score(path)
    rng = np.random.default_rng(0)
    draft, length = song.copy(deep=True), int(song.get_downbeats()[-1]) + 4 * song.tpq
    for turn in range(1, notes // song.note_num() + 1):
        again = song.shift_time(turn * length).shift_pitch(turn % 7 - 3)
        for track, more in zip(draft.tracks, again.tracks, strict=True):
            track.notes.extend(more.notes)
    draft = draft.clip(0, sorted(note.time for track in draft.tracks for note in track.notes)[notes])
    for track in draft.tracks:
        for note in track.notes:
            note.pitch += int(rng.choice([-2, -1, 1, 2])) if rng.random() < 0.04 else 0
    return draft.dumps_midi()


class Stopwatch(Counter[str]):
    @contextmanager
    def lap(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self[name] += time.perf_counter() - start  # type: ignore[assignment]


def time_stages(pipe: BeatEditPipeline, midi: bytes) -> dict[str, float]:
    watch = Stopwatch()
    timed: dict[str, Any] = {name: watch.lap("features")(getattr(grid_encoder, name)) for name in FEATURE_STEPS}
    with watch.lap("total"), mock.patch.multiple(grid_encoder, **timed):
        with watch.lap("reading"):
            job = pipe.preprocess(midi, **OPTIONS[pipe.edit_task])
        with watch.lap("model"):
            outputs = pipe.forward(job)
        with watch.lap("writing"):
            pipe.postprocess(outputs)
    watch["model"] -= watch["features"]
    return {stage: round(seconds, 4) for stage, seconds in watch.items()}


def time_baseline(midi: bytes) -> dict[str, float]:
    encoder, watch = BertEncoder(BeatEditConfig.from_preset("paper", scheme="D")).eval(), Stopwatch()
    ids, longest = torch.tensor([BeatTokenizer("D")(midi)["input_ids"]]), encoder.longest
    with torch.no_grad(), watch.lap("total"):
        for window in 2 * ids.split(longest, dim=1):  # unpadded, so that the baseline does no needless work
            encoder.bert(input_ids=window)
    return {"total": round(watch["total"], 3)}


def best(measure: Callable[[], dict[str, float]], runs: int) -> dict[str, float]:
    return min((measure() for _ in range(runs)), key=lambda stages: stages["total"])


def peak_megabytes(model: str | None, midi: bytes) -> int:
    load_pipeline("correction", model, device="cpu")(midi)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def in_new_process(function: Callable[..., int], *arguments: Any) -> int:
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("song")
    parser.add_argument("--model")
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    args = parser.parse_args()
    torch.set_num_threads(args.threads)

    midi, longer = draft_of(args.song, NOTES), draft_of(args.song, 10 * NOTES)
    baseline = best(lambda: time_baseline(midi), 2)["total"]
    print("baseline", json.dumps({"seconds": baseline, "threads": args.threads}), flush=True)
    for task in OPTIONS:
        pipe = load_pipeline(task, args.model, device="cpu")
        stages = best(lambda pipe=pipe: time_stages(pipe, midi), 5)  # type: ignore[misc]
        tenfold = best(lambda pipe=pipe: time_stages(pipe, longer), 2)  # type: ignore[misc]
        ratios = {
            "times_as_fast": baseline / stages["total"],
            "ten_times_the_music": tenfold["total"] / stages["total"],
        }
        print(task, json.dumps(stages | {name: round(ratio, 1) for name, ratio in ratios.items()}), flush=True)
    peaks = {
        notes: in_new_process(peak_megabytes, args.model, draft_of(args.song, notes)) for notes in (NOTES, 100_000)
    }
    print("peak_megabytes", json.dumps(peaks))


if __name__ == "__main__":
    main()
