"""Where a file's notes came from. Each source makes faults of its own."""

from beatedit_hf.music.errors import OptionError

WRITTEN, SCANNED, PLAYED, TRANSCRIBED = SOURCES = ("written", "scanned", "played", "transcribed")
AUTO = "auto"  # judge from the notes
# A subfolder of drafts and their final versions says by one of these names where its drafts came from.
SOURCE_OF_CORPUS = {"proofs": WRITTEN, "scans": SCANNED, "takes": PLAYED, "transcriptions": TRANSCRIBED}


def source_id(source: str | None) -> int:
    """Return the number by which a model knows one of `SOURCES`, counted from 1. An unknown source, None, is 0."""
    if source is not None and source not in SOURCES:
        raise OptionError(f"There is no source {source!r}; choose from {', '.join(SOURCES)}.")
    return (None, *SOURCES).index(source)
