"""Score correction on a folder of labelled real faults.

    python scripts/score_real_faults.py FOLDER [--model ID] [--source scanned] [--beats] [--references FOLDER]

The labels are as for gather_training_data.py, and docs/evaluation.md defines the figures.
"""

import argparse
import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gather_training_data import write_pair

from beatedit_hf.evaluation.protocols.real import score_real_pairs
from beatedit_hf.pipelines.loading import load_pipeline


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--source")
    parser.add_argument("--beats", action="store_true", help="give the `beats` and `downbeats` of the labels")
    parser.add_argument("--references", type=Path, help="a folder with NAME.mxl for NAME.mid and NAME-01.mid")
    args = parser.parse_args()

    def options(draft: Path) -> dict[str, Any]:
        labels = json.loads((args.folder / draft.name).with_suffix(".json").read_text())
        given = {name: labels[name] for name in ("beats", "downbeats") if args.beats}
        piece = re.sub(r"-\d+$", "", draft.stem)
        return given | ({"reference": args.references / f"{piece}.mxl"} if args.references else {})

    with TemporaryDirectory() as folder:
        pairs = [("figures", write_pair(draft, Path(folder))) for draft in sorted(args.folder.glob("*.mid"))]
        print(json.dumps(score_real_pairs(load_pipeline("correction", args.model), pairs, args.source, options)))


if __name__ == "__main__":
    main()
