"""Count the examples a second that a core draws, and that training takes in.

    python benchmarks/training_speed.py CORPUS [TASK] [--model ID] [--recipe NAME] [--batch-size N] [--workers N]

Training runs in bf16 on a GPU, if there is one, and its peak memory there is given too. A batch has by default the size
that the recipe gives a device.
"""

import argparse
import json
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import torch
from torch.utils.data import DataLoader
from transformers import TrainerCallback, TrainerControl

from beatedit_hf.pipelines.loading import load_model
from beatedit_hf.training import RECIPES, DraftCollator, DraftDataset, load_pieces, train
from beatedit_hf.training.drafts.examples import Example
from beatedit_hf.training.loop.allocator import keep_freed_memory

SMALL_BATCH, BATCHES = 16, 16


class Meter(DraftCollator):
    """Gives a batch's size, and the CPU time of its process so far, in place of the batch."""

    def __call__(self, examples: Sequence[Example]) -> dict[str, Any]:
        size = sum(tensor.nbytes for tensor in super().__call__(examples).values())
        return {"bytes": size, "seconds": time.process_time()}


class Clock(TrainerCallback):
    """Notes when each step ends. It skips the checkpoints, which so short a run would write far more often."""

    def __init__(self) -> None:
        self.times: list[float] = []

    def on_step_end(self, args: Any, state: Any, control: TrainerControl, **kwargs: Any) -> None:
        self.times.append(time.perf_counter())
        control.should_save = False


def drawing(data: str, model: str | None, recipe_name: str) -> dict[str, float]:
    """Return the examples that one worker makes in a second of CPU time, and the megabytes that it sends for each."""
    config, recipe, count = load_model(model).config, RECIPES[recipe_name], SMALL_BATCH * BATCHES
    drafts = DraftDataset(load_pieces(data), config, "all", examples=count + SMALL_BATCH, mix=recipe.mix)
    first, *batches = DataLoader(drafts, SMALL_BATCH, collate_fn=Meter(config), num_workers=1)
    return {
        "examples_a_second": round(count / (batches[-1]["seconds"] - first["seconds"])),
        "megabytes_each": round(sum(batch["bytes"] for batch in batches) / count / 1e6, 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data")
    parser.add_argument("task", nargs="?", default="all")
    parser.add_argument("--model")
    parser.add_argument("--recipe", choices=RECIPES, default="compact")
    parser.add_argument("--batch-size", type=int)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--steps", type=int, default=90, help="of which the second half is timed")
    args = parser.parse_args()
    keep_freed_memory()
    recipe = RECIPES[args.recipe]
    if recipe.preset != "paper":
        print("one core", json.dumps(drawing(args.data, args.model, args.recipe)), flush=True)

    size, timed = args.batch_size or recipe.device_batch_size, args.steps // 2
    recipe = replace(recipe, steps=args.steps, batch_size=size, device_batch_size=size, precision="bf16")
    recipe = replace(recipe, eval_steps=args.steps, eval_examples=1)
    with tempfile.TemporaryDirectory() as output:
        clock = Clock()
        train(args.task, args.data, output, recipe, model=args.model, workers=args.workers, callbacks=[clock])
    figures: dict[str, Any] = {"examples_a_second": round(timed * size / (clock.times[-1] - clock.times[-1 - timed]))}
    if torch.cuda.is_available():
        figures |= {"gpu": torch.cuda.get_device_name(), "gigabytes": round(torch.cuda.max_memory_allocated() / 1e9, 1)}
    print("training", json.dumps(figures))


if __name__ == "__main__":
    main()
