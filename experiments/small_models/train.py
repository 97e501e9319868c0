"""Train the small models behind the ablations of the compact design, all on one budget.

    python -m experiments.small_models.train CORPUS runs/small [--steps 300] [--only NAME ...]

Every model sees the same number of windows. A model whose folder exists is not trained again.
"""

import argparse
import json
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from datasets import Dataset
from transformers import Trainer, TrainingArguments, set_seed

from beatedit_hf import BeatEditConfig, BeatEditForAllTasks, BeatTokenizer
from beatedit_hf.training.data.pieces import load_pieces
from beatedit_hf.training.drafts.collators import DraftCollator
from beatedit_hf.training.drafts.dataset import DraftDataset
from beatedit_hf.training.drafts.examples import Mix
from beatedit_hf.training.loop.optimizer import MuonAdamW

STEPS, BATCH = 300, 8
SMALL: dict[str, Any] = {
    "scheme": "A",
    "hidden_size": 64,
    "num_hidden_layers": 2,
    "num_attention_heads": 2,
    "intermediate_size": 128,
    "cell_size": 16,
    "context_beats": 128,
    "echo_heads": 0,
}
THREE_TASKS = {"correction": 0.4, "editing": 0.3, "completion": 0.3}
PAPER_CORRUPTIONS = Mix(paper=1.0)
LINEAR = {"head": "linear", "keep_weight": 0.15}
PLAIN = LINEAR | {"encoder": "bert", "context_beats": 0, "window_tokens": 768}
SUGGESTING = {"rounds": 2, "gate": 0.15, "keep_bias": -1.5, "sure": 0.15, "commit": 0.5}  # faint edits get scores too


@dataclass(frozen=True)
class Run:
    settings: dict[str, Any] = field(default_factory=dict)
    tasks: Mapping[str, float] = field(default_factory=lambda: {"correction": 1.0})
    mix: Mix = PAPER_CORRUPTIONS
    excluded: tuple[str, ...] = ()


RUNS = {
    "D-linear": Run(LINEAR | {"scheme": "D", "cross_tasks": True}, THREE_TASKS),
    "D-pointer": Run({"scheme": "D", "cross_tasks": True}, THREE_TASKS),
    "grid-pointer": Run(),
    "grid-linear": Run(LINEAR),
    "plain-linear": Run(PLAIN),
    "unseen": Run(
        {"scheme": "D", "echo_heads": 4, "decoding": {"correction": SUGGESTING}},
        mix=Mix(),
        excluded=("keyboard", "songs"),
    ),
}


def train(run: Run, pieces: Dataset, steps: int, folder: Path) -> None:
    set_seed(0)
    started, model = time.process_time(), BeatEditForAllTasks(BeatEditConfig(**SMALL | run.settings))
    pieces = pieces.select([row for row, corpus in enumerate(pieces["corpus"][:]) if corpus not in run.excluded])
    drafts = DraftDataset(
        pieces, model.config, run.tasks, examples=steps * BATCH, mix=run.mix, corpus_shares={"pop909": 0.35}
    )
    _trainer(model, drafts, steps, folder).train()
    model.save_pretrained(folder)
    BeatTokenizer(scheme=model.config.scheme).save_pretrained(folder)
    cost = {"steps": steps, "parameters": model.num_parameters(), "cpu_seconds": round(time.process_time() - started)}
    (folder / "cost.json").write_text(json.dumps(cost))
    print(folder.name, cost)


def _trainer(model: BeatEditForAllTasks, drafts: DraftDataset, steps: int, folder: Path) -> Trainer:
    arguments = TrainingArguments(
        str(folder),
        max_steps=steps,
        per_device_train_batch_size=BATCH,
        lr_scheduler_type="warmup_stable_decay",
        warmup_steps=steps // 20,
        lr_scheduler_kwargs={"num_decay_steps": steps // 2, "decay_type": "linear"},
        train_sampling_strategy="sequential",
        remove_unused_columns=False,
        save_strategy="no",
        logging_steps=50,
        disable_tqdm=True,
        report_to=[],
        use_cpu=True,
    )
    optimizer = MuonAdamW(model, muon_lr=0.015, adamw_lr=0.006)
    return Trainer(model, arguments, DraftCollator(model.config), drafts, optimizers=(optimizer, None))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--only", nargs="+", choices=RUNS, default=list(RUNS))
    args = parser.parse_args()
    pieces = load_pieces(args.data)
    for name in args.only:
        if not (args.output / name / "cost.json").exists():
            train(RUNS[name], pieces, args.steps, args.output / name)


if __name__ == "__main__":
    main()
