"""Turn drafts into the arrays of whichever encoder a config names. Nothing here is learned."""

import numpy as np

from beatedit_hf.modeling.features.arrays import Arrays
from beatedit_hf.modeling.features.drafts import Drafts
from beatedit_hf.modeling.features.grid import grid_inputs, grid_revision_inputs
from beatedit_hf.modeling.spec import ModelSpec
from beatedit_hf.tokenization.layout import Layout, rank_in_group
from beatedit_hf.tokenization.token_edits import TokenSequence


def encoder_inputs(config: ModelSpec, drafts: Drafts, training: bool = False) -> Arrays:
    """Return what the encoder's `forward` takes. For `training`, BERT may use positions that it has not yet seen."""
    if config.encoder == "grid":
        return grid_inputs(config, drafts)
    return _bert_inputs(config, drafts, drafts.layout, training)


def revision_inputs(
    config: ModelSpec, drafts: Drafts, revision: Layout | TokenSequence, training: bool = False
) -> Arrays:
    """Return what the encoder's `read_revision` takes, for the beats of `drafts` with fewer notes or with holes."""
    if config.encoder == "grid" and isinstance(revision, Layout):
        return grid_revision_inputs(drafts.layout, revision)
    return _bert_inputs(config, drafts, revision, training)


def _bert_inputs(config: ModelSpec, drafts: Drafts, layout: Layout | TokenSequence, training: bool) -> Arrays:
    """Give each sequence a padded row. One that is longer than the positions allow is read in parts, a row each."""
    longest = config.window_tokens if training else config.inference_tokens
    column = rank_in_group(np.cumsum(layout.ids == layout.scheme.bos)) % longest
    row, width = np.cumsum(column == 0) - 1, column.max() + 1
    ids = np.full((row[-1] + 1, width), layout.scheme.pad)
    in_gap = np.zeros_like(ids)
    ids[row, column], in_gap[row, column] = layout.ids, np.append(drafts.gap & config.marks_gaps, False)[layout.slot]
    return {"part_ids": ids, "in_gap": in_gap, "token_source": row * width + column}
