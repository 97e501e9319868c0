"""Time each task from file bytes to file bytes, against the paper's encoder in the same run.

    python benchmarks/speed.py SONG.mid [--model ID] [--threads N] [--cpu-time] [--graphs]

The song is cut or repeated to 2,000 notes, and one note in 25 is made wrong. Times are the least of several runs.
The baseline is the `paper` preset's encoder alone, making two passes over the same piece in Scheme D.

It also gives the share of a training step that is spent outside torch, with and without a worker that collates.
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
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import torch
from datasets import Dataset
from symusic import Score
from torch.utils.data import DataLoader

from beatedit_hf import BeatEditConfig, BeatTokenizer, load_editor
from beatedit_hf.editor.base import Editor
from beatedit_hf.modeling.export import export_model
from beatedit_hf.modeling.paper.bert_encoder import BertEncoder
from beatedit_hf.pipelines.loading import load_model, load_pipeline
from beatedit_hf.training import DraftCollator, DraftDataset, MuonAdamW, load_pieces

NOTES = 2000
BATCH, WARM_UP_STEPS, TIMED_STEPS = 8, 3, 12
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
    clock: Callable[[], float] = time.perf_counter

    @contextmanager
    def lap(self, name: str) -> Iterator[None]:
        start = Stopwatch.clock()
        yield
        self[name] += Stopwatch.clock() - start  # type: ignore[assignment]


def time_stages(editor: Editor, midi: bytes) -> dict[str, float]:
    watch = Stopwatch()
    with watch.lap("total"):
        with watch.lap("reading"):
            piece = editor.read(midi)
        with watch.lap("features"):
            job = editor.prepare(piece, **OPTIONS[editor.task])
        with watch.lap("model"):
            outputs = editor.judge(job)
        with watch.lap("writing"):
            editor.finish(*outputs)
    return {stage: round(seconds, 4) for stage, seconds in watch.items()}


def time_training(model_id: str | None, song: str, workers: int) -> dict[str, float]:
    """Return the seconds of a step, and the share of them in which the model and the optimizer wait for a batch."""
    model, watch = load_model(model_id).train(), Stopwatch()
    pieces = load_pieces(Dataset.from_dict({"path": [song]}))
    drafts = DraftDataset(pieces, model.config, "all", examples=BATCH * (WARM_UP_STEPS + 2 * TIMED_STEPS))
    batches = iter(DataLoader(drafts, BATCH, collate_fn=DraftCollator(model.config), num_workers=workers))
    optimizer = MuonAdamW(model, 1e-4, 1e-4)
    for step in range(-WARM_UP_STEPS, TIMED_STEPS):
        if step == 0:
            watch.clear()
        with watch.lap("total"):
            batch = next(batches)
            with watch.lap("torch"):
                model(**batch).loss.backward()
                optimizer.step()
                optimizer.zero_grad()
            del batch
    outside = 1 - watch["torch"] / watch["total"]
    return {"workers": workers, "step": round(watch["total"] / TIMED_STEPS, 3), "outside_torch": round(outside, 3)}


@torch.no_grad()
def time_graphs(model_id: str | None, midi: bytes) -> dict[str, float]:
    """Return the seconds of `forward` on prepared tensors: as it is, exported, and compiled, which needs C++."""
    model = load_model(model_id)
    inputs = model.prepare(**BeatTokenizer(model.config.scheme)(midi, return_tensors="pt"))
    calls = {
        "eager": partial(model, **inputs),
        "exported": partial(export_model(model, inputs).module(), inputs),
        "compiled": partial(torch.compile(model, fullgraph=True), **inputs),
    }
    watches = [Stopwatch() for _ in range(8)]
    for watch in watches:
        for name, call in calls.items():
            with watch.lap(name):
                call()
    return {name: round(min(watch[name] for watch in watches), 4) for name in calls}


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
    parser.add_argument("--cpu-time", action="store_true", help="count this process's time alone, on a busy machine")
    parser.add_argument("--graphs", action="store_true", help="also time an exported and a compiled forward pass")
    args = parser.parse_args()
    if args.cpu_time:
        Stopwatch.clock = time.process_time
    torch.set_num_threads(args.threads)

    midi, longer = draft_of(args.song, NOTES), draft_of(args.song, 10 * NOTES)
    baseline = best(lambda: time_baseline(midi), 2)["total"]
    print("baseline", json.dumps({"seconds": baseline, "threads": args.threads}), flush=True)
    for task, runtime in product(OPTIONS, ("torch", "graphs")):
        editor = load_editor(task, args.model) if runtime == "graphs" else load_pipeline(task, args.model).editor
        editor.network.use_threads(args.threads)
        stages = best(partial(time_stages, editor, midi), 15)
        tenfold = best(partial(time_stages, editor, longer), 2)
        ratios = {
            "times_as_fast": baseline / stages["total"],
            "ten_times_the_music": tenfold["total"] / stages["total"],
        }
        print(task, runtime, json.dumps(stages | {name: round(ratio, 1) for name, ratio in ratios.items()}), flush=True)
    for workers in (0, 1):
        torch.set_num_threads(max(args.threads - workers, 1))
        print("training", json.dumps(time_training(args.model, args.song, workers)), flush=True)
    torch.set_num_threads(args.threads)
    if args.graphs:
        print("forward", json.dumps(time_graphs(args.model, midi)), flush=True)
    peaks = {
        notes: in_new_process(peak_megabytes, args.model, draft_of(args.song, notes)) for notes in (NOTES, 100_000)
    }
    print("peak_megabytes", json.dumps(peaks))


if __name__ == "__main__":
    main()
