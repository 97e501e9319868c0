try:
    from beatedit_hf import BeatEditConfig  # noqa: F401
except ModuleNotFoundError as error:
    raise ImportError("This model needs BeatEdit, which is not on PyPI. Install it from its source.") from error
