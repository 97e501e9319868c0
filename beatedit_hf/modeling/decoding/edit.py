"""Edit a roll with any network and any mechanism."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from beatedit_hf.modeling.decoding import by_token, mechanisms
from beatedit_hf.modeling.decoding.encoded import EncodedDrafts
from beatedit_hf.modeling.decoding.new_notes import expect
from beatedit_hf.modeling.decoding.rounds import Decoding, PreparedWindows, Proposal, Revision, revise
from beatedit_hf.modeling.decoding.whole_beats import with_stock_figure, with_whole_beats
from beatedit_hf.modeling.features.drafts import Drafts, Excerpt
from beatedit_hf.modeling.network import Network
from beatedit_hf.modeling.spec import ModelSpec
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY

Mechanism = Callable[[EncodedDrafts, Decoding], Proposal]
_BY_NOTE: dict[str, Mechanism] = {
    "tagging": mechanisms.tag,
    "refinement": mechanisms.refine,
    "tag_then_fill": mechanisms.tag_then_fill,
    "masked_lm": mechanisms.unmask,
}
_BY_TOKEN: dict[str, Mechanism] = _BY_NOTE | {"refinement": by_token.refine, "tag_then_fill": by_token.tag_then_fill}


def decoding_for(config: ModelSpec, task: str, **settings: Any) -> Decoding:
    """Return the paper's settings for a task, with the checkpoint's over them, and then these `settings`."""
    paper = Decoding(rounds=10 if task == "completion" else 3)
    return replace(paper, **(config.decoding.get(task, {}) | settings))


def propose(encoded: EncodedDrafts, mechanism: str, decoding: Decoding) -> Proposal:
    """Return one round of edits to the editable slots."""
    return (_BY_TOKEN if encoded.config.edits_tokens else _BY_NOTE)[mechanism](encoded, decoding)


def edit_roll(
    network: Network, piece: Excerpt, mechanism: str, prepared: PreparedWindows | None = None, **settings: Any
) -> Revision:
    """Edit a whole piece of any length.

    Args:
        prepared: the features of the first windows, if they were computed ahead.
        settings: fields of `Decoding`, over those of the checkpoint.
    """
    config, decoding = network.config, decoding_for(network.config, piece.task, **settings)
    can_expect = config.head == "pointer"
    wants_beats = can_expect and decoding.whole_beats and piece.gap[:, ACCOMPANIMENT].any()
    if wants_beats and not (piece.roll.cells[:, ACCOMPANIMENT].any() or piece.gap[:, MELODY].any()):
        return with_stock_figure(piece, expectation(network, piece), decoding)
    whole_beats = wants_beats and config.beat_ranker_size > 0

    def one_round(drafts: Drafts) -> Proposal:
        proposal = propose(encoded := EncodedDrafts(network, drafts), mechanism, decoding)
        wanted = whole_beats or (can_expect and decoding.expect)
        return replace(proposal, expected=expect(encoded)) if wanted else proposal

    revision = revise(config, one_round, piece, decoding, prepared)
    return with_whole_beats(network, piece, revision, decoding) if whole_beats else revision


def expectation(network: Network, piece: Excerpt) -> np.ndarray | None:
    """Return `Revision.expected` for the gaps of a piece from one pass, or None unless the heads are pointers."""

    def only_expect(drafts: Drafts) -> Proposal:
        nothing = np.zeros(drafts.layout.cells.shape, np.float32)
        return Proposal(drafts.layout.cells, nothing, nothing, expected=expect(EncodedDrafts(network, drafts)))

    if network.config.head != "pointer":
        return None
    return revise(network.config, only_expect, piece, Decoding(rounds=1)).expected
