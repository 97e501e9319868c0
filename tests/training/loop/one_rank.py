"""Run `beatedit ARGUMENTS...` as one process of several, and write down what this one saw.

Usage: one_rank.py FOLDER ARGUMENTS...
"""

import json
import sys
import zlib
from pathlib import Path

import torch
import transformers.trainer

from beatedit_hf.cli import main


class Witness(transformers.TrainerCallback):
    def on_train_begin(self, args, state, control, model, **_):
        self.drafts, self.weights = [], []
        model.register_forward_pre_hook(self.on_batch, with_kwargs=True)

    def on_batch(self, model, _, batch):
        if model.training:
            self.drafts += [zlib.crc32(ids[ids != model.config.pad_token_id].numpy()) for ids in batch["input_ids"]]

    def on_step_end(self, args, state, control, model, **_):
        self.weights.append([zlib.crc32(p.detach().numpy()) for p in model.parameters()])

    def on_train_end(self, args, state, control, **_):
        seen = {"world": torch.distributed.get_world_size(), "backend": torch.distributed.get_backend()}
        seen |= {"drafts": self.drafts, "weights": self.weights}
        Path(sys.argv[1], f"rank-{args.process_index}.json").write_text(json.dumps(seen))


if __name__ == "__main__":
    transformers.trainer.DEFAULT_CALLBACKS.append(Witness)
    sys.exit(main(sys.argv[2:]))
