"""The autoregressive baseline: a LLaMA that writes some of a draft's beats again, from left to right.

Its four strategies differ in which beats those are. It is fed the draft's other beats, and its bar lines.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from transformers import DynamicCache, LlamaForCausalLM

from beatedit_hf import BeatEditForTagging
from beatedit_hf.evaluation.protocols.paper_drafts import Trial
from beatedit_hf.modeling.decoding import Decoding
from beatedit_hf.modeling.networks.tensors import as_array
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY, VOICES, Roll
from beatedit_hf.tokenization.codec import decode, encode, lay_out
from beatedit_hf.tokenization.schemes import Scheme
from beatedit_hf.training.drafts.collators import IGNORED, padded_arrays
from beatedit_hf.training.drafts.examples import Example

_MOST_NOTES = 12  # in one voice's beat
_ACCOMPANIES = np.arange(VOICES) == ACCOMPANIMENT


@dataclass
class NextTokenCollator:
    """Batches the targets. The model never sees a draft in training."""

    scheme: Scheme

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        ids = [encode(self.scheme, example.target) for example in examples]
        return {"input_ids": padded_arrays(ids, self.scheme.pad), "labels": padded_arrays(ids, IGNORED)}


@dataclass
class Regenerator:
    """The four strategies. Each takes the likeliest token, which suits metrics that ask for the original."""

    model: LlamaForCausalLM
    scheme: Scheme

    def prompt(self, trial: Trial, bars: int) -> Roll:
        """Write both voices after the first `bars`, and then put the draft's melody back."""
        after = np.cumsum(trial.draft.bar_starts) > bars
        result = self.rewrite(trial.draft, after[:, None].repeat(VOICES, 1))
        result.cells[:, MELODY] = trial.draft.cells[:, MELODY]
        return result

    def teacher(self, trial: Trial) -> Roll:
        """Write all of the accompaniment."""
        return self.rewrite(trial.draft, np.tile(_ACCOMPANIES, (len(trial.draft), 1)))

    @torch.no_grad()
    def detect(self, trial: Trial, tagger: BeatEditForTagging) -> Roll:
        """Write the accompaniment's beats in which SeqTag's detector flags a token."""
        layout = lay_out(self.scheme, [trial.draft])
        logits = tagger(torch.as_tensor(layout.ids[None], device=tagger.device)).logits[0]
        flagged = np.isin(
            np.arange(len(layout.cells)), layout.slot[as_array(logits.softmax(-1))[:, 1] >= Decoding.gate]
        )
        return self.rewrite(trial.draft, flagged.reshape(-1, VOICES) & _ACCOMPANIES)

    def selective(self, trial: Trial) -> Roll:
        """Write the accompaniment's corrupted beats. It is told which they are, so this is an upper bound."""
        return self.rewrite(trial.draft, trial.corrupted & _ACCOMPANIES)

    @torch.no_grad()
    def rewrite(self, draft: Roll, chosen: np.ndarray) -> Roll:
        """Return `draft` with the `chosen` [beats, VOICES] written anew."""
        layout, cache, copied = lay_out(self.scheme, [draft]), DynamicCache(), 0
        ids: list[int] = []
        for slot in np.flatnonzero(chosen).tolist():
            own = np.flatnonzero(layout.slot == slot)
            ids += layout.ids[copied : own[0]].tolist()
            ids += self._beat(ids, slot % VOICES, cache)
            copied = own[-1] + 1
        return draft.with_cells(decode(self.scheme, np.array([*ids, *layout.ids[copied:]])).cells)

    def _beat(self, before: list[int], voice: int, cache: DynamicCache) -> list[int]:
        """Return the tokens of one voice's beat, with its marker. It ends where the model writes a control token."""
        scheme = self.scheme
        if scheme.bundled and self._next(before, cache) == scheme.empty:  # which stands in the marker's place
            return [scheme.empty]
        opening, music = [scheme.voice_markers[voice]] if scheme.voice_markers else [], list[int]()
        while len(music) < _MOST_NOTES * scheme.note_width:
            token = self._next([*before, *opening, *music], cache)
            if token >= scheme.music_size:
                break
            music.append(token)
        return [*opening, *music] if opening else [*music, scheme.end if music else scheme.empty]

    def _next(self, ids: list[int], cache: DynamicCache) -> int:
        unread = torch.tensor([ids[cache.get_seq_length() :]], device=self.model.device)
        return int(self.model(unread, cache=cache, use_cache=True, logits_to_keep=1).logits.argmax())
