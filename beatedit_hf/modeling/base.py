"""What the model classes share: the backbone, every head of the checkpoint, `forward` and `edit`."""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor, nn
from transformers import PreTrainedModel
from transformers import initialization as init
from transformers.utils import ModelOutput

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding import Decoding, Proposal, Revision, revise
from beatedit_hf.modeling.encoder import Drafts, EncodedDrafts, Encoder, Excerpt, rows
from beatedit_hf.modeling.grid_encoder import GridEncoder
from beatedit_hf.modeling.mechanisms import MECHANISMS, Mechanism
from beatedit_hf.modeling.notation_inputs import ZeroEmbedding, ZeroLinear
from beatedit_hf.modeling.tasks import MECHANISMS_OF, TASKS, default_editable, task_id
from beatedit_hf.modeling.token_heads import LinearTokenHead, PointerTokenHead, TokenHead
from beatedit_hf.modeling.transcription_network import TranscriptionNetwork
from beatedit_hf.music.errors import CheckpointError
from beatedit_hf.music.provenance import SOURCES
from beatedit_hf.music.roll import MOST_SHARPS, PITCHES, Roll
from beatedit_hf.tokenization.codec import decode

COUNTS = ("errors_before", "errors_after", "corrupted_beats", "restored_beats", "clean_beats", "clean_beats_changed")


@dataclass
class EditOutput(ModelOutput):
    """Attributes:
    loss: given with `labels`.
    logits: [batch, tokens, classes], the mechanism's first decision about each token of the windows.
    counts: [batch, 1 + len(COUNTS)] the task's id and how one round fared; given with `labels` in eval mode.
    """

    loss: Tensor | None = None
    logits: Tensor | None = None
    counts: Tensor | None = None


class BeatEditPreTrainedModel(PreTrainedModel):
    """Holds all the heads of a checkpoint, so that saving through one class loses none of another's."""

    config: BeatEditConfig
    config_class = BeatEditConfig
    base_model_prefix = "beatedit"
    accepts_loss_kwargs = False
    _supports_sdpa = True

    mechanism: str | None = None  # the class's own; without one, each task has its default
    default_task = "correction"
    _missing_weights: frozenset[str] = frozenset()  # that loading left random, until they are trained

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        config.mechanisms = [name for name in MECHANISMS if name in {*config.mechanisms, *self._own_mechanisms()}]
        self.encoder = _build_encoder(config)
        self.heads = nn.ModuleDict({name: MECHANISMS[name](config) for name in config.mechanisms})
        self.token_head: TokenHead = PointerTokenHead(config) if config.head == "pointer" else LinearTokenHead(config)
        self.transcription_network = (
            TranscriptionNetwork(config.transcription_size) if config.transcription_size else None
        )
        self.post_init()

    @classmethod
    def from_pretrained(cls, *args: Any, output_loading_info: bool = False, **kwargs: Any) -> Any:  # type: ignore[override]
        """Load a checkpoint. If its file lacks weights, the model can be trained but does not edit with them."""
        model, report = cast(Any, super().from_pretrained(*args, output_loading_info=True, **kwargs))
        model._missing_weights = frozenset(report["missing_keys"])
        return (model, report) if output_loading_info else model

    def require_weights(self, mechanism: str | None = None) -> None:
        """Raise an error if loading left random any weight that `mechanism` runs, or by default any at all."""
        head = f"heads.{mechanism}." if mechanism else "heads."
        if missing := [
            name for name in self._missing_weights if name.startswith(head) or not name.startswith("heads.")
        ]:
            raise CheckpointError(f"{self.name_or_path} lacks weights that its config names, such as {min(missing)}.")

    def _own_mechanisms(self) -> list[str]:
        return [self.mechanism] if self.mechanism else []

    def _init_weights(self, module: nn.Module) -> None:
        if isinstance(module, ZeroEmbedding | ZeroLinear):
            init.zeros_(module.weight)
        elif self.config.encoder == "grid" and isinstance(module, nn.Linear):
            init.normal_(module.weight, std=0.6 * module.in_features**-0.5)
            if module.bias is not None:
                init.zeros_(module.bias)
        elif self.config.encoder == "grid" and isinstance(module, nn.Embedding):
            init.normal_(module.weight, std=0.15)
        else:
            super()._init_weights(module)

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
        """Run the mechanism's heads on a batch of pieces.

        Args:
            input_ids, attention_mask: [batch, tokens] the drafts, as the tokenizer gives them.
            labels: [batch, tokens] the ids of the targets' windows, padded with -100. Edit labels are derived here.
            task_ids: [batch] indices into `TASKS`; by default, the task that the class is for.
            window: [batch, 2] the first beat to run and the beat after the last; by default, the whole piece.
            editable: [batch, beats, 2] which voices of which beats may change; by default, what the task allows.
            key_signatures: [batch, beats] sharps, negative for flats. A row of -100 is a piece whose key is unknown.
            staves: [batch, beats, 2, 88] the staff of the note in each cell, from 1; 0 where it is unknown.
            source_ids: [batch] where each draft came from, as `source_id` numbers it.
        """
        extras = task_ids, window, editable, key_signatures, staves, source_ids
        encoded = EncodedDrafts(self.encoder, self._drafts(input_ids, attention_mask, *extras))
        head = self._head(self.mechanism or MECHANISMS_OF[self.default_task][0])
        if labels is None:
            return EditOutput(
                logits=self._padded(
                    encoded, head.logits(encoded.states.hidden, self.token_head), input_ids, attention_mask
                )
            )

        target = np.concatenate([decode(self.config.tokens, ids).cells for ids in labels.cpu().numpy()])
        target = target.reshape(-1, PITCHES)
        if target.shape != encoded.layout.cells.shape:
            raise ValueError("`labels` must be the ids of targets with as many beats as their drafts.")
        counts = None if self.training else self._counts(encoded, target)
        logits = self._padded(encoded, head.logits(encoded.states.hidden, self.token_head))
        return EditOutput(loss=self._loss(encoded, target), logits=logits, counts=counts)

    @torch.no_grad()
    def edit(
        self,
        roll: Roll,
        task: str,
        editable: np.ndarray | None = None,
        mechanism: str | None = None,
        *,
        source: str | None = None,
        **settings: Any,
    ) -> Revision:
        """Edit a whole piece of any length.

        Args:
            editable: [beats, 2] which voices of which beats may change; by default, what the task allows.
            mechanism: by default, the one that `mechanism_for` picks.
            source: where the notes came from, as one of `SOURCES`.
            settings: fields of `Decoding`, over those of the config.
        """
        head, decoding = self._head(self.mechanism_for(task, mechanism)), self._decoding(task, **settings)
        editable = default_editable(roll.cells, task) if editable is None else editable

        def propose(drafts: Drafts) -> Proposal:
            return head.propose(EncodedDrafts(self.encoder, drafts), self.token_head, decoding)

        return revise(self.config, propose, Excerpt(roll, slice(None), editable, task, source), decoding)

    def mechanism_for(self, task: str, wanted: str | None = None) -> str:
        """Return the `wanted` mechanism, else the class's own or another, as long as it was trained for `task`."""
        trained = self.config.trained.get(TASKS[task_id(task)], [])
        if not trained or (wanted and wanted not in trained):
            raise CheckpointError(
                f"{self.name_or_path or 'This checkpoint'} has no trained {wanted + ' ' if wanted else ''}head for "
                f"{task}; it was trained for {' and '.join(self.config.trained) or 'nothing yet'}."
            )
        mechanism = wanted or (self.mechanism if self.mechanism and self.mechanism in trained else trained[0])
        self.require_weights(mechanism)
        return mechanism

    def _mechanisms_to_train(self, task: str) -> list[str]:
        if self.mechanism and self.mechanism not in MECHANISMS_OF[task]:
            raise CheckpointError(f"{type(self).__name__} cannot be trained for {task}.")
        return [self.mechanism or MECHANISMS_OF[task][0]]

    def _task_weight(self, task: str) -> float:
        return 1.0

    def _head(self, mechanism: str) -> Mechanism:
        return cast(Mechanism, self.heads[mechanism])

    def _decoding(self, task: str, **settings: Any) -> Decoding:
        paper = Decoding(rounds=10 if task == "completion" else 3)
        return replace(paper, **(self.config.decoding.get(task, {}) | settings))

    def _drafts(self, input_ids: Tensor, attention_mask: Tensor | None, *extras: Tensor | None) -> Drafts:
        scheme, excerpts = self.config.tokens, []
        if input_ids.max() >= scheme.vocab_size or not ((input_ids == scheme.bos).sum(-1) == 1).all():
            raise CheckpointError(f"These ids are not of Scheme {scheme.name}; use this checkpoint's own tokenizer.")
        if attention_mask is not None:
            input_ids = input_ids.masked_fill(attention_mask == 0, scheme.pad)
        task_ids, window, editable, sharps, staves, sources = (None if x is None else x.cpu().numpy() for x in extras)
        for row, ids in enumerate(input_ids.cpu().numpy()):
            roll, task = decode(scheme, ids), self.default_task if task_ids is None else TASKS[task_ids[row]]
            flags = default_editable(roll.cells, task) if editable is None else editable[row, : len(roll)] > 0
            if sharps is not None and (np.abs(sharps[row, : len(roll)]) <= MOST_SHARPS).all():
                roll = replace(roll, signatures=sharps[row, : len(roll)])
            if staves is not None and staves[row].any():
                roll = replace(roll, staves=staves[row, : len(roll)])
            source = None if sources is None else (None, *SOURCES)[sources[row]]
            excerpts.append(Excerpt(roll, slice(None) if window is None else slice(*window[row]), flags, task, source))
        return Drafts(scheme, excerpts)

    def _by_task(self, drafts: Drafts) -> dict[str, np.ndarray]:
        """Return which examples belong to each task of the batch."""
        tasks = np.array([excerpt.task for excerpt in drafts.excerpts])
        return {task: tasks == task for task in TASKS if task in tasks}

    def _loss(self, encoded: EncodedDrafts, target: np.ndarray) -> Tensor:
        drafts, losses = encoded.drafts, []
        for task, examples in self._by_task(drafts).items():
            mechanisms, editable = self._mechanisms_to_train(task), drafts.editable & examples[drafts.example]
            if self.training:
                self._missing_weights = frozenset()
                self.config.trained[task] = list(dict.fromkeys([*mechanisms, *self.config.trained.get(task, [])]))
            weight = self._task_weight(task) * examples.mean() / len(mechanisms)
            losses += [weight * self._head(m).loss(encoded, self.token_head, target, editable) for m in mechanisms]
        return torch.stack(losses).sum()

    def _counts(self, encoded: EncodedDrafts, target: np.ndarray) -> Tensor:
        drafts, draft = encoded.drafts, encoded.layout.cells
        result = draft.copy()
        for task, examples in self._by_task(drafts).items():
            decoding = self._decoding(task)
            proposal = self._head(self._mechanisms_to_train(task)[0]).propose(encoded, self.token_head, decoding)
            mine = (drafts.editable & examples[drafts.example])[:, None]
            np.copyto(result, proposal.cells, where=mine & (proposal.confidence >= decoding.commit))
        before, after = ((cells != target).sum(1) * drafts.editable for cells in (draft, result))
        clean = (before == 0) & target.any(1) & drafts.editable
        by_slot = (before, after, before > 0, (before > 0) & (after == 0), clean, clean & (after > 0))
        tasks = [task_id(excerpt.task) for excerpt in drafts.excerpts]
        sums = [np.bincount(drafts.example, values, len(tasks)) for values in by_slot]
        return encoded.tensor(np.stack([tasks, *sums], axis=1).astype(np.int64))

    def _padded(
        self,
        encoded: EncodedDrafts,
        flat: Tensor,
        input_ids: Tensor | None = None,
        attention_mask: Tensor | None = None,
    ) -> Tensor:
        """Turn values for the end-to-end tokens into a batch, padded like `input_ids` if they are given."""
        scheme = self.config.tokens
        starts = np.flatnonzero(encoded.layout.ids == scheme.bos)
        lengths = np.diff(starts, append=len(flat))[:, None]
        if input_ids is None:
            column = np.arange(lengths.max())[None]
        else:
            real = (input_ids != scheme.pad) if attention_mask is None else attention_mask.bool()
            column = torch.where(real, real.cumsum(1) - 1, real.shape[1] + lengths.max()).cpu().numpy()
        padding = torch.cat([flat, flat.new_zeros(1, flat.shape[1])])
        return rows(padding, np.where(column < lengths, starts[:, None] + column, len(flat)))

    @classmethod
    def register_for_auto_class(cls, auto_class: Any = "AutoModel") -> None:
        """Do nothing: a saved folder imports the installed package and holds no copy of it."""


def _build_encoder(config: BeatEditConfig) -> Encoder:
    if config.encoder == "grid":
        return GridEncoder(config)
    from beatedit_hf.modeling.bert_encoder import BertEncoder  # slow to import, and the bundled model has no use for it

    return BertEncoder(config)
