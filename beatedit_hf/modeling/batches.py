"""Prepare a batch for `forward`: everything that needs NumPy, done once and before the network runs.

A prepared batch is a flat dict of tensors beside the ids. Its examples stand end to end, so each tensor gets a first
axis of length 1. Whatever slices a batch by example then leaves it whole.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from torch import Tensor

from beatedit_hf.modeling.configuration import BeatEditConfig
from beatedit_hf.modeling.features.arrays import Arrays, prefixed
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.modeling.features.inputs import encoder_inputs, revision_inputs
from beatedit_hf.modeling.networks.tensors import Tensors, as_tensors
from beatedit_hf.modeling.packing import unpacked
from beatedit_hf.modeling.paper.mechanisms import mechanism_class, token_head_class
from beatedit_hf.modeling.tasks import MECHANISMS_OF, TASKS, default_editable
from beatedit_hf.music.errors import CheckpointError
from beatedit_hf.music.provenance import SOURCES
from beatedit_hf.music.roll import MOST_SHARPS, PITCHES, VOICES
from beatedit_hf.tokenization.codec import decode, lay_out, read_masks
from beatedit_hf.tokenization.layout import Holes, Layout

_PREPARED = "prepared_for"


def prepare_batch(
    config: BeatEditConfig,
    drafts: Drafts,
    real: np.ndarray,
    target: np.ndarray | None = None,
    masks: Holes | None = None,
) -> Tensors:
    """Return the tensors with which `forward` needs torch alone.

    Args:
        drafts: laid out in `config.label_tokens`.
        real: [batch, tokens] flags of the ids that are no padding. The outputs will be padded alike.
        target: [slots, PITCHES] the right cells of the windows, from which the labels of every mechanism are made.
        masks: the notes that the ids hide behind a MASK.
    """
    arrays = encoder_inputs(config, drafts, training=target is not None) | _output_inputs(config, drafts, real, masks)
    if target is not None:
        for task, examples in drafts.by_task().items():
            editable = drafts.editable & examples[drafts.example]
            targets = token_head_class(config).targets(config, drafts, target, editable)
            for mechanism in MECHANISMS_OF[task]:
                targets |= mechanism_class(config, mechanism).targets(config, drafts, target, editable)
            arrays |= prefixed(task, targets | {"share": np.array([examples.mean()], np.float32)})
    arrays |= {_mark(config): np.ones(1, bool)}
    return {name: tensor[None] for name, tensor in as_tensors(arrays).items()}


def unpack(config: BeatEditConfig, prepared: Mapping[str, Tensor]) -> Tensors:
    """Return what `prepare_batch` made without its first axis, or nothing if it was made for another architecture.

    Any other keyword argument of a `forward` ends up here, and is refused.
    """
    given = {name: value for name, value in prepared.items() if value is not None and value is not False}
    if given and not any(name.startswith(_PREPARED) for name in given):
        raise TypeError(f"A BeatEdit model takes no argument {min(given)!r}.")
    return {name: tensor[0] for name, tensor in unpacked(given).items()} if _mark(config) in given else {}


def read_drafts(
    config: BeatEditConfig, ids: np.ndarray, task: str, given: Mapping[str, np.ndarray]
) -> tuple[Drafts, Holes]:
    """Return the drafts that [batch, tokens] `ids` spell, and the notes that they mask.

    Args:
        task: that of every draft, unless `given` has `task_ids`.
        given: any of the optional arguments of `forward` that describe the drafts.
    """
    scheme, excerpts, masks = config.tokens, [], []
    if ids.max() >= scheme.vocab_size or not ((ids == scheme.bos).sum(-1) == 1).all():
        raise CheckpointError(f"These ids are not of Scheme {scheme.name}; use this checkpoint's own tokenizer.")
    for row, sequence in enumerate(ids):
        own, (shown, holes) = {name: values[row] for name, values in given.items()}, read_masks(scheme, sequence)
        roll, own_task = decode(scheme, shown), TASKS[own["task_ids"]] if "task_ids" in own else task
        if "key_signatures" in own and (np.abs(own["key_signatures"][: len(roll)]) <= MOST_SHARPS).all():
            roll = replace(roll, signatures=own["key_signatures"][: len(roll)])
        if "staves" in own and own["staves"].any():
            roll = replace(roll, staves=own["staves"][: len(roll)])
        if "chords" in own and own["chords"].any():
            roll = replace(roll, chords=own["chords"][: len(roll)])
        editable = own["editable"][: len(roll)] > 0 if "editable" in own else default_editable(roll.cells, own_task)
        source = (None, *SOURCES)[own.get("source_ids", 0)]
        excerpts.append(Excerpt(roll, slice(*own.get("window", [None])), editable, own_task, source))
        masks.append(holes)
    return Drafts(config.label_tokens, excerpts), _in_windows(excerpts, masks)


def read_targets(config: BeatEditConfig, drafts: Drafts, labels: np.ndarray) -> np.ndarray:
    """Return the [slots, PITCHES] cells that [batch, tokens] `labels` spell for the windows of `drafts`."""
    target = np.concatenate([decode(config.tokens, ids).cells for ids in labels]).reshape(-1, PITCHES)
    if target.shape != drafts.layout.cells.shape:
        raise ValueError("`labels` must be the ids of targets with as many beats as their drafts.")
    return target


def _mark(config: BeatEditConfig) -> str:
    """Return a name that tells apart the architectures that need different tensors."""
    switches = (
        config.echo_heads > 0,
        config.notation_inputs,
        config.chord_inputs,
        config.repair_head,
        config.note_labels,
    )
    of_bert = config.token_edits, config.marks_gaps
    size = config.block_size if config.encoder == "grid" else config.window_tokens
    parts = config.scheme, config.encoder, config.head, str(size), *("1" if on else "0" for on in (*switches, *of_bert))
    return "_".join((_PREPARED, *parts))


def _in_windows(excerpts: Sequence[Excerpt], masks: Sequence[Holes]) -> Holes:
    """Return the holes that lie in the windows, with their slots numbered through the batch."""
    slots, floors, before = [], [], 0
    for excerpt, holes in zip(excerpts, masks, strict=True):
        first, last = (VOICES * beat for beat in excerpt.window.indices(len(excerpt.roll))[:2])
        inside = (holes.slot >= first) & (holes.slot < last)
        slots.append(holes.slot[inside] - first + before)
        floors.append(holes.floor[inside])
        before += last - first
    return Holes(np.concatenate(slots), np.concatenate(floors))


def _output_inputs(config: BeatEditConfig, drafts: Drafts, real: np.ndarray, masks: Holes | None) -> Arrays:
    """Return the indices that lead from the tokens that the encoder ran to a padded batch like that of the ids."""
    written, arrays = drafts.layout, {}
    if masks or config.note_labels:
        written = lay_out(config.tokens, drafts.windows).rewrite(written.cells, masks)
        arrays = {"id_source": _same_tokens(written, drafts.layout)}
    if config.head == "pointer":
        places = np.column_stack([written.slot.clip(0), np.full(len(written), -1), np.zeros_like(written.slot)])
        places[written.hole_at, 1] = written.holes.floor[:, None]
        places[np.r_[written.note_at, written.hole_at][:, 1:], 2] = 1
        arrays |= {"token_places": places}  # a token's slot, the key below its hole, whether it is a pattern
    elif masks:
        arrays |= prefixed("masked", revision_inputs(config, drafts, written))

    starts = np.flatnonzero(written.ids == written.scheme.bos)[:, None]
    lengths = np.diff(starts, axis=0, append=len(written))
    columns = {"token_rows": np.where(real, real.cumsum(1) - 1, len(written)), "window_rows": np.arange(lengths.max())}
    return arrays | {name: np.where(at < lengths, starts + at, -1) for name, at in columns.items()}


def _same_tokens(written: Layout, read: Layout) -> np.ndarray:
    """Return the token of `read` that stands for each of `written`. A mask has that of its slot's marker."""
    source = np.zeros(len(written), np.int64)
    source[written.slot < 0] = np.flatnonzero(read.slot < 0)
    source[written.marker_at], source[written.note_at] = read.marker_at, read.note_at
    source[written.hole_at] = read.marker_at[written.holes.slot, None]
    return source
