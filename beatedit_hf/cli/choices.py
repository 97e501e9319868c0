"""The values that flags take, spelled out here because the tables that they name take seconds to import.

`tests/cli/test_start.py` holds each to its table.
"""

TASK_OPTIONS = {  # the `option_names` of each editor
    "correction": ("source", "reference", "threshold", "suggestions"),
    "editing": ("threshold", "temperature", "seed", "density", "suggestions", "chords", "pitch_range", "style", "like"),
    "completion": ("temperature", "seed", "density", "voice", "chords", "pitch_range", "style", "like"),
}
STYLES = ("block", "broken", "alberti", "waltz", "stride", "ballad", "jazz", "held", "bass")
VOICE_NAMES = ("melody", "accompaniment")
TRAINING_TASKS = (*TASK_OPTIONS, "pretraining")
EDITING_MECHANISMS = ("tagging", "refinement", "tag_then_fill")
MECHANISMS = (*EDITING_MECHANISMS, "masked_lm")
PRESETS = ("compact", "paper")
SCHEMES = ("A", "B", "C", "D")
RECIPES = (
    "fine-tune",
    "compact",
    "compact-correction",
    "compact-accompaniment",
    "chords",
    "paper-pretraining",
    "paper-seqtag",
    "paper-iteredit",
    "paper-tagfill",
)
REVISION_HELP = "the branch, tag or commit of a --model on the Hub"
