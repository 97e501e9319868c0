"""The errors that bad input raises. Each message is one sentence that names the file and the cause."""


class BeatEditError(ValueError):
    """Input that BeatEdit cannot use."""


class MusicFileError(BeatEditError):
    """A music file that is missing, damaged, of another format or past the limits."""


class EditListError(BeatEditError):
    """An edit list that is malformed or belongs to another file."""


class OptionError(BeatEditError):
    """An option that makes no sense, by itself or for this piece."""


class CheckpointError(BeatEditError):
    """A checkpoint that cannot do what was asked of it."""
