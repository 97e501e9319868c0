"""Figures published by Gu, Qian, Zhou, Liu and Wang (2026). None of them is a measurement of this package."""

# MuseScore piano pieces; beat exact match and note F1 of each method's best scheme.
MAIN = {
    "correction": {
        "model": (0.726, 0.855),
        "no_edit": (0.030, 0.644),
        "copy_ctx": (0.129, 0.429),
        "bert_cmlm": (0.388, 0.659),
    },
    "editing": {
        "model": (0.480, 0.607),
        "no_edit": (0.037, 0.473),
        "copy_ctx": (0.127, 0.368),
        "bert_cmlm": (0.188, 0.456),
    },
    "completion": {"model": (0.436, 0.557), "no_edit": (0.000, 0.000), "copy_ctx": (0.116, 0.032)},
}

# POP909, four bars inside eight.
_COLUMNS = (
    "beat_exact_match",
    "note_f1",
    "pitch_overlap",
    "duration_overlap",
    "interval_overlap",
    "chord_tone_accuracy",
)
EIGHT_BARS = {
    "paper: TagFill-D": dict(zip(_COLUMNS, (0.087, 0.279, 0.913, 0.924, 0.805, 0.576), strict=True)),
    "paper: Polyffusion": dict(zip(_COLUMNS, (0.009, 0.060, 0.856, 0.914, 0.867, 0.427), strict=True)),
}

# POP909; beat exact match and note F1 by the bars missing of sixteen.
GAP_WIDTHS = {"4": (0.100, 0.349), "14": (0.051, 0.212), "16": (0.041, 0.095)}
