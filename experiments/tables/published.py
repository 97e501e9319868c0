"""Figures published by Gu, Qian, Zhou, Liu and Wang (2026). None of them is a measurement of this project."""

Figures = tuple[float | None, ...]

# Table 3: tokens a note, recovery.
ENCODINGS: dict[str, Figures] = {
    "MIDI-Like": (3.75, -0.131),
    "Structured": (4.08, 0.013),
    "CPWord": (1.56, 0.084),
    "REMI": (3.59, 0.100),
    "A": (2.66, 0.481),
    "B": (2.61, 0.341),
    "C": (1.59, 0.372),
    "D": (1.59, 0.466),
}

# Tables 4, 14 and 15: beat exact match and note F1 of the best scheme, in correction, editing and completion.
BEST: dict[str, tuple[Figures, ...]] = {
    "SeqTag": ((0.726, 0.855), (0.408, 0.574)),
    "IterEdit": ((0.719, 0.849), (0.480, 0.607), (0.120, 0.212)),
    "TagFill": ((0.368, 0.667), (0.350, 0.519), (0.436, 0.557)),
    "No-Edit": ((0.030, 0.644), (0.037, 0.473), (0.000, 0.000)),
    "Copy-Ctx": ((0.129, 0.429), (0.127, 0.368), (0.116, 0.032)),
    "BERT-CMLM": ((0.388, 0.659), (0.188, 0.456), (0.111, 0.042)),
    "Diffusion 0.3": ((0.390, 0.602), (0.200, 0.372), (0.080, 0.228)),
    "Diffusion 0.5": ((0.188, 0.358), (0.105, 0.230), (0.074, 0.002)),
    "Diffusion 0.7": ((0.067, 0.191), (0.063, 0.113), (0.061, 0.003)),
    "AR-Prompt": ((0.093, 0.242), (0.095, 0.211), (0.152, 0.221)),
    "AR-Teacher": ((0.062, 0.238), (0.101, 0.211), (0.117, 0.221)),
    "AR-Detect": ((0.394, 0.650), (0.278, 0.478)),
    "AR-Selective": ((0.477, 0.637), (0.499, 0.603), (0.397, 0.512)),
}

# Table 5a: beat exact match under Schemes A to D.
SCHEMES: dict[tuple[str, str], Figures] = {
    ("correction", "SeqTag"): (0.700, 0.726, 0.702, 0.700),
    ("correction", "IterEdit"): (0.719, 0.070, 0.412, 0.569),
    ("correction", "TagFill"): (0.368, 0.061, 0.335, 0.329),
    ("editing", "SeqTag"): (0.382, 0.394, 0.408, 0.399),
    ("editing", "IterEdit"): (0.458, 0.069, 0.352, 0.480),
    ("editing", "TagFill"): (0.321, 0.089, 0.301, 0.350),
    ("completion", "TagFill"): (0.436, 0.264, 0.298, 0.326),
}

# Table 5b: beat exact match at levels L1 to L4.
LEVELS: dict[tuple[str, str], Figures] = {
    ("correction", "SeqTag"): (0.757, 0.737, 0.700, 0.690),
    ("correction", "IterEdit"): (0.790, 0.743, 0.647, 0.664),
    ("correction", "TagFill"): (0.407, 0.421, 0.256, 0.379),
    ("editing", "SeqTag"): (0.773, 0.415, 0.208, 0.045),
    ("editing", "IterEdit"): (0.763, 0.583, 0.298, 0.090),
    ("editing", "TagFill"): (0.477, 0.442, 0.286, 0.076),
    ("completion", "IterEdit"): (0.168, 0.112, 0.108, 0.092),
    ("completion", "TagFill"): (0.416, 0.362, 0.353, 0.313),
}

# Table 16: after the last epoch.
PERPLEXITY = {
    "A": 1.39,
    "B": 1.29,
    "C": 1.63,
    "D": 1.83,
    "REMI": 1.39,
    "Structured": 1.57,
    "CPWord": 501,
    "MIDI-Like": 8.18,
}

# Tables 19 and 20: beat exact match in correction and editing, with the scheme.
ITEREDIT = {
    "IterEdit": "0.719 / 0.448 (A), 0.568 / 0.480 (D)",
    "IterEdit with track bias": "0.666 / 0.428 (A)",
    "IterEdit with vanilla training": "0.129 / 0.114 (D)",
    "IterEdit as encoder-decoder": "0.034 / 0.051 (D)",
}
PRETRAINING = {"SeqTag": "0.719 / 0.401 (D)", "SeqTag from scratch": "0.195 / 0.157 (D)"}

# Figure 3, as its text gives it: edit F1 over the schemes.
ERRORS = {"pitch": "0.32 to 0.67", "rhythm": "0.80 to 0.86", "deletion": "0.14 to 0.39", "insertion": "above 0.87"}

# Table 22: the share of the variance that the scheme, the mechanism and their interaction explain.
ANOVA: dict[str, Figures] = {"correction": (0.154, 0.346, 0.125), "editing": (0.050, 0.187, 0.051)}

# Tables 27 and 28: milliseconds for a correction, and GFLOPs at 2,048 tokens.
COSTS: dict[str, Figures] = {
    "SeqTag": (65, 172),
    "IterEdit": (273, 517),
    "TagFill": (60, 517),
    "BERT-CMLM": (40, 172),
    "Diffusion 0.3": (445, 5604),
    "AR-Selective": (9357, None),
    "AR-Detect": (9677, None),
    "AR-Teacher": (12634, None),
    "AR-Prompt": (22934, 789),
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
