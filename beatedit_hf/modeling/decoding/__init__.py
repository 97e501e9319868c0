"""From a network's outputs to an edited roll: windows and rounds, and how each mechanism proposes its edits."""

from beatedit_hf.modeling.decoding.rounds import Decoding, Revision

__all__ = ["Decoding", "Revision"]
