"""BERT-CMLM: a conditional masked language model, which predicts every open token again in one pass."""

from dataclasses import dataclass

import numpy as np
import torch

from beatedit_hf.evaluation.protocols.paper_drafts import Trial
from beatedit_hf.modeling.networks.tensors import as_array
from beatedit_hf.music.roll import Roll
from beatedit_hf.tokenization.codec import decode
from beatedit_hf.training.drafts.examples import Example
from experiments.baselines.fixed_length import open_tokens, starting_point
from experiments.encodings.encodings import BeatEncoding
from experiments.encodings.masked_bert import MaskCollator, MaskedBert


class Cmlm(MaskedBert):
    """A masked model that is also an editor."""

    encoding: BeatEncoding

    @torch.no_grad()
    def edit(self, trial: Trial) -> Roll:
        """Write the likeliest music token in every open place. Those of a gap are masked, and the others shown."""
        scheme = self.encoding.scheme
        ids, at = open_tokens(scheme, starting_point(trial), trial.editable)
        if trial.task == "completion":
            ids[at] = scheme.mask
        hidden = self.states(torch.as_tensor(ids[None, :, None], device=self.device))[0, at]
        ids[at] = as_array(self.fields[0](hidden))[:, : scheme.music_size].argmax(1)
        return trial.draft.with_cells(decode(scheme, ids).cells)


@dataclass
class CmlmCollator(MaskCollator):
    """Selects all the tokens of a gap. In the other tasks it selects a random share of those that may change."""

    encoding: BeatEncoding

    def share(self, example: Example, ids: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        share, (_, at) = np.zeros(len(ids)), open_tokens(self.encoding.scheme, example.target, example.draft.editable)
        share[at] = 1.0 if example.draft.task == "completion" else rng.random()
        return share
