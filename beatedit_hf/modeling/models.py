"""One class for each mechanism, and one that trains them together."""

from collections.abc import Mapping
from typing import Any

from torch import Tensor

from beatedit_hf.modeling.base import BeatEditPreTrainedModel, EditOutput
from beatedit_hf.modeling.base_model import padded, padded_layers
from beatedit_hf.modeling.batches import unpack
from beatedit_hf.modeling.networks.encoder import States
from beatedit_hf.modeling.networks.losses import cross_entropy
from beatedit_hf.modeling.networks.mechanisms import MECHANISMS
from beatedit_hf.modeling.tasks import MECHANISMS_OF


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

    Its `logits` are [batch, tokens, vocabulary]. With the BERT encoder this is the usual objective: `input_ids` hold
    masks, and `labels` are -100 wherever no token was selected. The grid encoder learns from drafts with whole notes
    hidden, and its pointer heads give at each token the note that the token's slot lacks. They spare those logits in
    a training step, whose loss does not use them.
    """

    mechanism = "masked_lm"
    default_task = "pretraining"

    def _logits(self, states: States, token_rows: Tensor, has_labels: bool) -> Tensor | None:
        if has_labels and self.training and self.config.head == "pointer":
            return None
        return padded(self._head("masked_lm").logits(states, self.token_head), token_rows)

    def _run(
        self, arguments: Mapping[str, Any], prepared: Mapping[str, Tensor], hidden_states: bool | None, counts: Any
    ) -> EditOutput:
        if self.config.encoder == "grid":
            return super()._run(arguments, prepared, hidden_states, counts)
        unpack(self.config, prepared)  # which refuses an unknown argument
        ids, mask, labels = arguments["input_ids"], arguments["attention_mask"], arguments["labels"]
        features = self.beatedit.features_of_plain_ids(ids, mask, training=labels is not None)
        states, token_rows, loss = self.beatedit.encode(features, hidden_states), features["token_rows"], None
        logits = padded(self._head("masked_lm").logits(states, self.token_head), token_rows)
        if labels is not None:
            loss = cross_entropy(logits.flatten(0, 1), labels.masked_fill(token_rows < 0, -100).flatten())
            loss = self._recording(loss, {"pretraining": ["masked_lm"]}, states)
        return EditOutput(loss=loss, logits=logits, hidden_states=padded_layers(states, token_rows))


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
