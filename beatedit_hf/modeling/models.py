"""One class for each mechanism, and one that trains them together."""

from typing import cast

import numpy as np
from torch import Tensor

from beatedit_hf.modeling.base import BeatEditPreTrainedModel, EditOutput
from beatedit_hf.modeling.losses import cross_entropy
from beatedit_hf.modeling.mechanisms import MECHANISMS
from beatedit_hf.modeling.tasks import MECHANISMS_OF
from beatedit_hf.modeling.token_heads import LinearTokenHead


class BeatEditForTagging(BeatEditPreTrainedModel):
    """SeqTag, for correction. Its `logits` are [batch, tokens, 2]: whether each token needs an edit."""

    mechanism = "tagging"


class BeatEditForIterativeRefinement(BeatEditPreTrainedModel):
    """IterEdit, for editing. Its `logits` are [batch, tokens, 2]: whether to delete each token."""

    mechanism = "refinement"
    default_task = "editing"


class BeatEditForTagThenFill(BeatEditPreTrainedModel):
    """TagFill, for completion. Its `logits` are [batch, tokens, 11]: each token's tag."""

    mechanism = "tag_then_fill"
    default_task = "completion"


class BeatEditForMaskedLM(BeatEditPreTrainedModel):
    """Masked pre-training of the backbone.

    With the BERT encoder this is the usual objective: `input_ids` hold masks, `labels` are -100 wherever no token was
    selected, and `logits` are over the vocabulary. The grid encoder is given a draft with whole notes hidden.
    """

    mechanism = "masked_lm"
    default_task = "pretraining"

    def forward(
        self,
        input_ids: Tensor,
        attention_mask: Tensor | None = None,
        labels: Tensor | None = None,
        task_ids: Tensor | None = None,
        window: Tensor | None = None,
        editable: Tensor | None = None,
        key_signatures: Tensor | None = None,
        staves: Tensor | None = None,
        source_ids: Tensor | None = None,
    ) -> EditOutput:
        if self.config.encoder == "grid":
            extras = task_ids, window, editable, key_signatures, staves, source_ids
            return super().forward(input_ids, attention_mask, labels, *extras)
        real = input_ids != self.config.tokens.pad if attention_mask is None else attention_mask.bool()
        ids = input_ids[real].cpu().numpy()
        flat = cast(LinearTokenHead, self.token_head).out(self.encoder.read_ids(ids, np.zeros_like(ids)))  # type: ignore[operator]
        logits = flat.new_zeros(*real.shape, flat.shape[1]).masked_scatter(real[..., None], flat)
        if labels is None:
            return EditOutput(logits=logits)
        if self.training:
            self.config.trained["pretraining"] = ["masked_lm"]
        selected = labels[real] >= 0
        return EditOutput(loss=cross_entropy(flat[selected], labels[real][selected].cpu().numpy()), logits=logits)


class BeatEditForAllTasks(BeatEditPreTrainedModel):
    """Trains each example with the mechanism for its task, on one pass of the shared backbone.

    With `config.cross_tasks`, every mechanism also learns the other tasks that the paper runs it on.
    """

    # Filling a gap has a far higher loss than finding a rare slip, and would drown it out.
    TASK_WEIGHTS = {"correction": 2.0, "editing": 1.0, "completion": 0.35, "pretraining": 0.5}  # noqa: RUF012

    def _own_mechanisms(self) -> list[str]:
        return list(MECHANISMS)

    def _mechanisms_to_train(self, task: str) -> list[str]:
        return list(MECHANISMS_OF[task][: None if self.config.cross_tasks else 1])

    def _task_weight(self, task: str) -> float:
        return self.TASK_WEIGHTS[task]


MODEL_CLASSES = (
    BeatEditForTagging,
    BeatEditForIterativeRefinement,
    BeatEditForTagThenFill,
    BeatEditForMaskedLM,
    BeatEditForAllTasks,
)
