"""The largest input that is read. All of these lie far above real use."""

MAX_BYTES = 32 * 2**20
MAX_EVENTS = 5_000_000
MAX_META_EVENTS = 1_000_000  # tempos, names and the like, which are read one by one
MAX_NOTES = 1_000_000
MAX_BEATS = 100_000
MAX_TRACKS = 4096
MAX_EDITS = 1_000_000
MAX_NEW_BARS = 1000  # past the end of a piece
MAX_TICK = 2**37  # in an edit; beyond MAX_BEATS at any resolution

# Notation.
MAX_STAVES = 128
MAX_STAVES_OF_A_PART = 8
MAX_SCORE_SYMBOLS = 200_000
MAX_XML_TAGS = 2_000_000  # elements and attributes
MAX_ABC_CHARACTERS = 250_000
