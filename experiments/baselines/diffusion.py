"""D3PM with uniform noise (Austin et al., 2021), which edits by SDEdit: noise the draft part of the way, and denoise.

Only the music tokens that the task may change are noised. The others condition the model.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from beatedit_hf import BeatEditConfig
from beatedit_hf.evaluation.protocols.paper_drafts import Trial
from beatedit_hf.music.roll import Roll
from beatedit_hf.tokenization.codec import decode
from beatedit_hf.tokenization.schemes import Scheme
from beatedit_hf.training.drafts.collators import IGNORED, padded_arrays
from beatedit_hf.training.drafts.examples import Example
from experiments.baselines.fixed_length import open_tokens, starting_point
from experiments.encodings.encodings import BeatEncoding
from experiments.encodings.masked_bert import MaskedBert, rng_of

STEPS = 100  # after step t, a share t / STEPS of the tokens has been drawn at random
NOISE_RATIOS = (0.3, 0.5, 0.7)


class Denoiser(MaskedBert):
    """Predicts the clean tokens from noised ones and the step."""

    encoding: BeatEncoding

    def __init__(self, config: BeatEditConfig, encoding: BeatEncoding) -> None:
        super().__init__(config, encoding)
        self.step_embedding = nn.Linear(1, config.hidden_size)
        self.post_init()

    def forward(self, input_ids: Tensor, labels: Tensor, steps: Tensor) -> dict[str, Tensor]:  # type: ignore[override]
        """Return D3PM's hybrid loss: the bound's term for each row's step, plus the clean tokens' cross-entropy."""
        noised = labels != IGNORED
        log_clean, clean = self._log_clean(input_ids, steps, noised), labels[noised]
        now, step = input_ids[noised], steps[:, None].expand_as(labels)[noised, None]
        true = step_back(functional.one_hot(clean, log_clean.shape[1]).float(), now, step)
        bound = functional.kl_div(step_back(log_clean.exp(), now, step).clamp(min=1e-20).log(), true, reduction="sum")
        return {"loss": (bound + functional.nll_loss(log_clean, clean, reduction="sum")) / max(len(clean), 1)}

    @torch.no_grad()
    def edit(self, trial: Trial, ratio: float) -> Roll:
        """Noise the draft for this `ratio` of the steps, and sample the way back. The last step takes the likeliest."""
        scheme, rng, first = self.encoding.scheme, trial.sample.rng(), round(ratio * STEPS)
        ids, at = open_tokens(scheme, starting_point(trial), trial.editable)
        row = torch.as_tensor(add_noise(scheme, ids, at, first, rng)[None], device=self.device)
        noised = torch.as_tensor(np.isin(np.arange(len(ids)), at)[None], device=self.device)
        generator = torch.Generator(self.device).manual_seed(int(rng.integers(2**32)))
        for step in torch.arange(first, 0, -1, device=self.device):
            odds = step_back(self._log_clean(row, step[None], noised).exp(), row[noised], step)
            row[noised] = odds.argmax(1) if step == 1 else torch.multinomial(odds, 1, generator=generator)[:, 0]
        return trial.draft.with_cells(decode(scheme, row[0].cpu().numpy()).cells)

    def _log_clean(self, ids: Tensor, steps: Tensor, noised: Tensor) -> Tensor:
        hidden = self.states(ids[..., None], self.step_embedding(steps[:, None, None] / STEPS))[noised]
        return self.fields[0](hidden)[:, : self.encoding.scheme.music_size].float().log_softmax(-1)


@dataclass
class NoiseCollator:
    """Noises each target up to a random step."""

    scheme: Scheme

    def __call__(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        inputs, labels, steps = [], [], []
        for example in examples:
            (ids, at), rng = open_tokens(self.scheme, example.target, example.draft.editable), rng_of(example)
            steps.append(int(rng.integers(1, STEPS + 1)))
            inputs.append(add_noise(self.scheme, ids, at, steps[-1], rng))
            labels.append(np.where(np.isin(np.arange(len(ids)), at), ids, IGNORED))
        return {
            "input_ids": padded_arrays(inputs, self.scheme.pad),
            "labels": padded_arrays(labels, IGNORED),
            "steps": torch.tensor(steps),
        }


def add_noise(scheme: Scheme, ids: np.ndarray, at: np.ndarray, step: int, rng: np.random.Generator) -> np.ndarray:
    """Return `ids` with the tokens `at` as they might be after so many steps of noise."""
    ids, drawn = ids.copy(), at[rng.random(len(at)) < step / STEPS]
    ids[drawn] = rng.integers(scheme.music_size, size=len(drawn))
    return ids


def step_back(clean: Tensor, now: Tensor, step: Tensor) -> Tensor:
    """Return the [tokens, vocabulary] chances of each token one step earlier.

    Args:
        clean: [tokens, vocabulary] the chances of the clean token.
        now: [tokens] the ids after `step` steps of noise.
        step: from 1; one for all the tokens, or [tokens, 1].
    """
    size, intact, intact_before = clean.shape[1], 1 - step / STEPS, 1 - (step - 1) / STEPS
    stays, is_now = intact / intact_before, functional.one_hot(now, size)
    # Bayes' rule for each clean token, averaged by its chance: q(now | earlier) q(earlier | clean) / q(now | clean)
    weights = clean / (intact * is_now + (1 - intact) / size)
    earlier = intact_before * weights + (1 - intact_before) / size * weights.sum(1, keepdim=True)
    return (stays * is_now + (1 - stays) / size) * earlier
