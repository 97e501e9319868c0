"""What the task classes share: the base model, every head of the checkpoint, `forward` and `edit`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.parallel import DistributedDataParallel
from transformers.utils import ModelOutput, can_return_tuple

from beatedit_hf.modeling.base_model import BeatEditModel, by_id, padded, padded_layers
from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.decoding.edit import decoding_for, edit_roll, propose
from beatedit_hf.modeling.decoding.encoded import LOOKED_UP, EncodedDrafts
from beatedit_hf.modeling.decoding.rounds import PreparedWindows, Revision
from beatedit_hf.modeling.features.arrays import Arrays, section
from beatedit_hf.modeling.features.drafts import Excerpt
from beatedit_hf.modeling.functions import FUNCTIONS, encoder_outputs
from beatedit_hf.modeling.networks.beat_ranker import BeatRanker
from beatedit_hf.modeling.networks.encoder import Encoder, States
from beatedit_hf.modeling.networks.mechanisms import MECHANISMS, Mechanism
from beatedit_hf.modeling.networks.tensors import as_array, as_tensors
from beatedit_hf.modeling.networks.transcription_network import TranscriptionNetwork
from beatedit_hf.modeling.paper.mechanisms import mechanism_class, token_head_class
from beatedit_hf.modeling.pretrained import DRAFT_ARGUMENTS, BeatEditBase, is_exporting
from beatedit_hf.modeling.tasks import MECHANISMS_OF, TASKS, default_editable, task_id
from beatedit_hf.modeling.upgrade import upgrade_weights
from beatedit_hf.music.errors import CheckpointError
from beatedit_hf.music.roll import Roll

COUNTS = ("errors_before", "errors_after", "corrupted_beats", "restored_beats", "clean_beats", "clean_beats_changed")


@dataclass
class EditOutput(ModelOutput):
    """What a task class returns.

    Attributes:
        loss: given with `labels`.
        logits: [batch, tokens, classes], the mechanism's first decision about each token of the windows.
        counts: [batch, 1 + len(COUNTS)] the task's id and how one round fared; given with `labels` in eval mode.
        hidden_states: [batch, tokens, hidden_size] after the embeddings and after each layer, if asked for.
    """

    loss: Tensor | None = None
    logits: Tensor | None = None
    counts: Tensor | None = None
    hidden_states: tuple[Tensor, ...] | None = None


class BeatEditPreTrainedModel(BeatEditBase):
    """A `BeatEditModel` with every head of a checkpoint, so that saving through one class loses none of another's."""

    mechanism: str | None = None  # the class's own; without one, each task has its default

    def __init__(self, config: BeatEditConfig) -> None:
        super().__init__(config)
        config.mechanisms = [name for name in MECHANISMS if name in {*config.mechanisms, *self._own_mechanisms()}]
        self.beatedit = BeatEditModel(config)
        self.heads = nn.ModuleDict({name: mechanism_class(config, name)(config) for name in config.mechanisms})
        self.token_head = token_head_class(config)(config)
        self.transcription_network = (
            TranscriptionNetwork(config.transcription_size) if config.transcription_size else None
        )
        self.beat_ranker = BeatRanker(config.beat_ranker_size) if config.beat_ranker_size else None
        self._trained_here: dict[str, list[str]] = {}  # like `config.trained`, but since this model was made
        self.register_load_state_dict_pre_hook(upgrade_weights)
        self.post_init()
        self._keys_to_ignore_on_load_unexpected = set()  # the base model overlooks heads, and this class must not

    @property
    def encoder(self) -> Encoder:
        """The encoder of the base model."""
        return self.beatedit.encoder

    def save_pretrained(self, *args: Any, **kwargs: Any) -> Any:
        """Save the model. A head that loading left random is not saved as trained, since no file could show it."""
        whole = {
            task: [name for name in names if not self._lacking(name)] for task, names in self.config.trained.items()
        }
        self.config.trained = {task: names for task, names in whole.items() if names}
        return super().save_pretrained(*args, **kwargs)

    def require_weights(self, mechanism: str | None = None) -> None:
        """Raise an error if loading left random any weight that `mechanism` runs, or by default any at all."""
        if missing := self._lacking(mechanism):
            raise CheckpointError(f"{self.name_or_path} lacks weights that its config names, such as {min(missing)}.")

    @can_return_tuple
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
        output_hidden_states: bool | None = None,
        output_counts: bool | None = None,
        chords: Tensor | None = None,
        **prepared: Tensor,
    ) -> EditOutput:
        """Run the mechanism's heads on a batch of pieces.

        Args:
            input_ids, attention_mask: [batch, tokens] the drafts, as the tokenizer gives them.
            labels: [batch, tokens] the ids of the targets' windows, padded with -100.
            task_ids: [batch] indices into `TASKS`; by default, the task that the class is for.
            window: [batch, 2] the first beat to run and the beat after the last; by default, the whole piece.
            editable: [batch, beats, 2] which voices of which beats may change; by default, what the task allows.
            key_signatures: [batch, beats] sharps, negative for flats. A row of -100 is a piece whose key is unknown.
            staves: [batch, beats, 2, 88] the staff of the note in each cell, from 1; 0 where it is unknown.
            source_ids: [batch] where each draft came from, as `source_id` numbers it.
            output_hidden_states: whether to return the states of every layer.
            output_counts: whether to decode one round against `labels`, which needs NumPy. By default that is done in
                eval mode, unless the model is being compiled or exported.
            chords: [batch, beats, 4] the chord of each step, as `music.chords` numbers them; 0 where it is unknown.
            prepared: the features and edit labels that `DraftCollator` or `prepare` made from the arguments above.
                With them this is torch alone, and without them it makes them itself.
        """
        drafts = task_ids, window, editable, key_signatures, staves, source_ids, chords
        arguments = {"input_ids": input_ids, "attention_mask": attention_mask, "labels": labels}
        arguments |= dict(zip(DRAFT_ARGUMENTS, drafts, strict=True))
        return self._run(arguments, prepared, output_hidden_states, output_counts)

    def edit(
        self,
        roll: Roll,
        task: str,
        editable: np.ndarray | None = None,
        mechanism: str | None = None,
        *,
        source: str | None = None,
        prepared: PreparedWindows | None = None,
        **settings: Any,
    ) -> Revision:
        """Edit a whole piece of any length.

        Args:
            editable: [beats, 2] which voices of which beats may change; by default, what the task allows.
            mechanism: by default, the one that `mechanism_for` picks.
            source: where the notes came from, as one of `SOURCES`.
            prepared: the features of the first windows, if they were computed ahead.
            settings: fields of `Decoding`, over those of the config.
        """
        mechanism = self.mechanism_for(task, mechanism)
        editable = default_editable(roll.cells, task) if editable is None else editable
        return edit_roll(self, Excerpt(roll, slice(None), editable, task, source), mechanism, prepared, **settings)

    @torch.no_grad()
    def run(self, function: str, inputs: Arrays) -> Arrays:
        """Run one of `FUNCTIONS` on arrays. This makes the model a `Network`, which is all that decoding needs."""
        outputs = FUNCTIONS[function](self, as_tensors(inputs, self.device))
        return {name: as_array(tensor) for name, tensor in outputs.items()}

    def use_threads(self, count: int) -> None:
        """Set the threads of torch, for the whole process."""
        torch.set_num_threads(count)

    def mechanism_for(self, task: str, wanted: str | None = None) -> str:
        """Return the `wanted` mechanism, else the class's own or another, as long as it was trained for `task`."""
        mechanism = self.config.mechanism_for(task, wanted, self.mechanism, self.name_or_path)
        self.require_weights(mechanism)
        return mechanism

    def resume_record(self, checkpoint: BeatEditConfig) -> None:
        """Take over what the config of a `checkpoint` of this model's own run says was trained."""
        config = self.config
        config.trained, config.stale = checkpoint.trained, checkpoint.stale
        config.trained_tokens = checkpoint.trained_tokens
        self._trained_here = {
            task: [name for name in names if name not in config.stale.get(task, [])]
            for task, names in config.trained.items()
        }

    def _own_mechanisms(self) -> list[str]:
        return [self.mechanism] if self.mechanism else []

    def _mechanisms_to_train(self, task: str) -> list[str]:
        if self.mechanism and self.mechanism not in MECHANISMS_OF[task]:
            raise CheckpointError(f"{type(self).__name__} cannot be trained for {task}.")
        return [self.mechanism or MECHANISMS_OF[task][0]]

    def _task_weight(self, task: str) -> float:
        return 1.0

    def _head(self, mechanism: str) -> Mechanism:
        return cast(Mechanism, self.heads[mechanism])

    def _lacking(self, mechanism: str | None) -> list[str]:
        head = f"heads.{mechanism}." if mechanism else "heads."
        return [name for name in self._missing_weights if name.startswith(head) or not name.startswith("heads.")]

    def _run(
        self, arguments: Mapping[str, Any], prepared: Mapping[str, Tensor], hidden_states: bool | None, counts: Any
    ) -> EditOutput:
        features, has_labels = self._features(arguments, prepared), arguments["labels"] is not None
        states = self.beatedit.encode(features, hidden_states)
        token_rows = features["window_rows" if has_labels else "token_rows"]
        if counts is None:
            counts = not (self.training or torch.compiler.is_compiling())
        return EditOutput(
            loss=self._loss(states) if has_labels else None,
            logits=self._logits(states, token_rows, has_labels),
            counts=self._counts(arguments, states) if has_labels and counts else None,
            hidden_states=padded_layers(states, token_rows),
        )

    def _logits(self, states: States, token_rows: Tensor, has_labels: bool) -> Tensor | None:
        logits = self._head(self.mechanism or MECHANISMS_OF[self.default_task][0]).logits(states, self.token_head)
        return padded(by_id(logits, states.features), token_rows)

    def _loss(self, states: States) -> Tensor:
        losses, learning = [], {}
        for task in TASKS:
            if targets := section(task, states.features):
                learning[task] = mechanisms = self._mechanisms_to_train(task)
                weight = self._task_weight(task) / len(mechanisms) * targets["share"][0]
                losses += [weight * self._head(name).loss(states, self.token_head, targets) for name in mechanisms]
        return self._recording(torch.stack(losses).sum(), learning, states)

    def _recording(self, loss: Tensor, learning: Mapping[str, list[str]], states: States) -> Tensor:
        """Return `loss`, whose backward pass marks the mechanisms of `learning` as trained in the config."""
        if self.training and loss.requires_grad and not is_exporting():
            wrapper = DistributedDataParallel._active_ddp_module
            if wrapper and not wrapper.find_unused_parameters:  # it waits for every head, also those of other tasks
                loss = loss + 0 * sum(weight.flatten()[0] for weight in self.parameters())
            tokens = states.features["part_ids"].shape[1] if self.config.encoder == "bert" else 0
            if torch.compiler.is_compiling():  # a compiled backward pass runs no Python
                self._record_training(learning, tokens)
            else:
                loss.register_hook(lambda _: self._record_training(learning, tokens))
        return loss

    def _record_training(self, learning: Mapping[str, list[str]], tokens: int) -> None:
        config, here = self.config, self._trained_here
        if tokens > config.trained_tokens and (config.trained_tokens or not config.trained):
            config.trained_tokens = tokens  # what an older checkpoint has seen stays unknown
        for task, mechanisms in learning.items():
            if new := [name for name in mechanisms if name not in here.get(task, []) and self._can_learn(name)]:
                here[task] = [*here.get(task, []), *new]
                config.trained[task] = [*new, *(name for name in config.trained.get(task, []) if name not in new)]
                self._missing_weights = self._missing_weights - {key for name in new for key in self._lacking(name)}
        moving = any(weight.requires_grad for part in (self.encoder, self.token_head) for weight in part.parameters())
        for task, names in config.trained.items():
            at_risk = names if moving else config.stale.get(task, [])
            if stale := [name for name in at_risk if name not in here.get(task, [])]:
                config.stale[task] = stale
            else:
                config.stale.pop(task, None)

    def _can_learn(self, mechanism: str) -> bool:
        """A frozen head, as under an adapter, goes on working if it did before, and otherwise stays random."""
        thawed = [weight.requires_grad for weight in self._head(mechanism).parameters()]
        was_trained = any(mechanism in names for names in self.config.trained.values())
        return any(thawed) or not thawed or (was_trained and not self._lacking(mechanism))

    @torch.compiler.disable
    @torch.no_grad()
    def _counts(self, arguments: Mapping[str, Tensor | None], states: States) -> Tensor:
        drafts, _, target = self._read(arguments)
        encoded, draft = EncodedDrafts(self, drafts), drafts.layout.cells
        known = encoder_outputs(self, states)
        encoded.states = {name: as_array(tensor) for name, tensor in known.items()} | {
            name: states.features[name].cpu().numpy() for name in LOOKED_UP if name in states.features
        }
        result = draft.copy()
        for task, examples in drafts.by_task().items():
            decoding = decoding_for(self.config, task, rounds=1)
            proposal = propose(encoded, self._mechanisms_to_train(task)[0], decoding)
            mine = (drafts.editable & examples[drafts.example])[:, None]
            np.copyto(result, proposal.cells, where=mine & (proposal.confidence >= decoding.commit))
        before, after = ((cells != target).sum(1) * drafts.editable for cells in (draft, result))  # wrong cells a slot
        clean = (before == 0) & np.any(target, axis=1) & drafts.editable  # type: ignore[arg-type]
        by_slot = (before, after, before > 0, (before > 0) & (after == 0), clean, clean & (after > 0))
        tasks = [task_id(excerpt.task) for excerpt in drafts.excerpts]
        sums = [np.bincount(drafts.example, values, len(tasks)) for values in by_slot]
        return torch.as_tensor(np.stack([tasks, *sums], axis=1).astype(np.int64), device=self.device)
