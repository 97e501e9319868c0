"""Score four bars of each piece as a file of their own."""

from collections.abc import Sequence
from dataclasses import replace

from beatedit_hf.evaluation.protocols.samples import Sample
from beatedit_hf.music.errors import OptionError
from beatedit_hf.training.drafts.clips import FEWEST_NOTES, cut_clip

CLIP_BARS = 4


def cut_clips(samples: Sequence[Sample]) -> list[Sample]:
    """Return a random clip of each sample that has one."""
    cut = ((sample, cut_clip(sample.piece, CLIP_BARS, sample.rng())) for sample in samples)
    if not (clips := [replace(sample, piece=clip, passage=slice(0, len(clip.grid))) for sample, clip in cut if clip]):
        raise OptionError(f"None of the pieces has {CLIP_BARS} stated bars with {FEWEST_NOTES} notes to cut out.")
    return clips
