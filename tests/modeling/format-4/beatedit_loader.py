from beatedit_hf import BeatEditConfig  # noqa: F401  (needs the beatedit-hf package)
