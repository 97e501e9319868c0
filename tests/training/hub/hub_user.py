"""What users do with the Hub, in a process of its own, since the client reads `HF_ENDPOINT` once.

Usage: hub_user.py push MODEL MUSIC, or hub_user.py fetch MIDI. It writes what it got to `result.json`.
"""

import json
import sys
from pathlib import Path

QUICK = ["--max-steps=1", "--batch-size=1", "--window=32", "--eval-examples=1"]


def stay_on_loopback(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":
        raise SystemExit(f"The client looked up {arguments[0]}.")


def push(folder, music):
    import datasets
    from transformers import AutoModel, AutoTokenizer, Trainer, TrainingArguments, pipeline

    from beatedit_hf.cli import main
    from beatedit_hf.training import BeatEditTrainer, DraftCollator, DraftDataset, load_pieces

    model, tokenizer = AutoModel.from_pretrained(folder), AutoTokenizer.from_pretrained(folder)
    model.push_to_hub("org/parts")
    tokenizer.push_to_hub("org/parts")
    pipeline("beatedit-correction", model=folder).push_to_hub("org/pipeline")

    drafts = DraftDataset(load_pieces(music), model.config, window=32)
    for name, trainer_class in {"stock": Trainer, "trainer": BeatEditTrainer}.items():
        arguments = TrainingArguments(name, max_steps=1, push_to_hub=True, hub_model_id=f"org/{name}")
        trainer = trainer_class(model, arguments, DraftCollator(model.config), drafts, processing_class=tokenizer)
        trainer.train()
        trainer.push_to_hub()

    on_branch = ["--model=org/beatedit-B", "--revision=bundled"]  # the main branch has a model for correction alone
    commands = {
        "named": ["publish", "org/beatedit-B", "--model", folder],
        "bundled": ["publish", "beatedit", "--private"],
        "from a Trainer's folder": ["publish", "org/cleaned", "--model", "stock"],
        "to a branch": ["publish", "org/beatedit-B", "--revision", "bundled"],
        "converted": ["convert", "--model=org/beatedit-B", "--revision=bundled", "--scheme=A", "--output=converted"],
        "evaluated": ["evaluate", "completion", f"--data={music}", "--pieces=1", "--protocols=paper", *on_branch],
        "from a branch": ["train", "editing", f"--data={music}", "--output=branched", *QUICK, *on_branch],
        "forbidden": ["publish", "other/model", "--model", folder],
        "private but public": ["publish", "org/parts", "--model", folder, "--private"],
        "fine-tuned": [
            "train",
            "editing",
            "--model=org/beatedit-B",
            "--data=org/files",
            "--output=next",
            "--max-steps=1",
        ],
    }
    datasets.config.USE_PARQUET_EXPORT = False  # which would ask the Hub's data set viewer, on another host
    return {name: main(command) for name, command in commands.items()} | {
        "branched card": Path("branched/README.md").read_text(),
        "next card": Path("next/README.md").read_text(),
        "table": len(load_pieces("org/table")),
        "stream": len(list(load_pieces("org/table", stream=True))),
    }


def fetch(midi):
    from transformers import pipeline

    unimported = pipeline("beatedit-correction", model="org/pipeline", trust_remote_code=True)
    edits = {"org/pipeline": unimported(midi, threshold=0)["edits"]}
    for name in ("org/beatedit-B", "org/parts", "org/stock", "org/trainer"):
        edits[name] = pipeline("beatedit-correction", model=name)(midi, threshold=0)["edits"]
    return edits


if __name__ == "__main__":
    sys.addaudithook(stay_on_loopback)
    Path("result.json").write_text(json.dumps({"push": push, "fetch": fetch}[sys.argv[1]](*sys.argv[2:])))
