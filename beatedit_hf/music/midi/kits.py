"""Tell a drum kit from a pitched instrument, by a track's name and by the keys that it strikes."""

import re

import numpy as np

# General MIDI's keys, which drum machines and DAWs follow.
KICKS, SNARES, CYMBALS = [35, 36], [37, 38, 39, 40], [42, 44, 46, 49, 51, 54]
KIT_KEYS = KICKS + SNARES + CYMBALS
MAJOR_SCALES = (np.array([0, 2, 4, 5, 7, 9, 11]) + np.arange(12)[:, None]) % 12

DRUM_WORD = re.compile(
    r"\w*drum\w*|kit|perc|percus+i\w+|kick|snare|(?:hi)?hat|hh|bd|sd|cymbal|crash|ride|(?:hand)?clap|rim(?:shot)?|tom|"
    r"conga|bongo|shaker|tamb(?:ourine)?|cowbell|clave|caj[oó]n|djembe|timbale|cabasa|maraca|snap|(?:break)?beat|"
    r"battery|batteri[ae]|bater[ií]a|schlagzeug|trommel|барабаны|ударные|\w*(?:ドラム|鼓|드럼)\w*"
)
PITCHED_WORD = re.compile(
    r"steel\w*|pan|hang|handpan|tongue|mallet|tuned|pitched|melodic|chromatic|melod(?:y|ie)|lead|voice|vocal|choir|"
    r"soprano|alto|tenor|\w*bass(?:line)?|chord|pad|arp|synth|key|keyboard|piano\w*|rhode|organ|harpsichord|accordion|"
    r"guitar|harp|string|violin|viola|\w*cello|fiddle|flute|piccolo|recorder|oboe|clarinet|bassoon|sax\w*|trumpet|"
    r"horn|trombone|tuba|brass|marimba|xylophone|vibraphone|vibe|glockenspiel|celesta|timpani|rh|lh"
)


def names_drums(name: str) -> bool:
    """Return whether a name mentions a drum and no pitched instrument, as "909 Kit" does, but not "Steel Drums"."""
    return _has_word(DRUM_WORD, name) and not names_pitches(name)


def names_pitches(name: str) -> bool:
    """Return whether a name mentions a pitched instrument or part."""
    return _has_word(PITCHED_WORD, re.sub(r"(?i)bass[\W_]*drum|(?:drum|perc\w*)[\W_]*(?:synth|pad)", "drum", name))


def could_be_drums(keys: np.ndarray) -> bool:
    """Return whether the struck keys are mostly a kit's, or nearly all the same three, as for one sampled drum."""
    return bool(np.isin(keys, KIT_KEYS).mean() >= 0.6 or np.sort(np.bincount(keys))[-3:].sum() >= 0.9 * len(keys))


def is_kit_pattern(ticks: np.ndarray, keys: np.ndarray) -> bool:
    """Return whether kick and snare play under cymbals. As pitches, these would be clusters deep in the bass."""
    kicks, snares, cymbals = (np.isin(keys, group) for group in (KICKS, SNARES, CYMBALS))
    if min(kicks.mean(), snares.mean(), cymbals.mean()) < 0.04 or (kicks | snares | cymbals).mean() < 0.8:
        return False
    return bool(np.isin(ticks[kicks | snares], ticks[cymbals]).mean() >= 0.4)


def is_melodic(keys: np.ndarray) -> bool:
    """Return whether the keys spread over a scale, and not over the sounds of a kit."""
    counts = np.bincount(keys)
    in_scale = np.bincount(keys % 12, minlength=12)[MAJOR_SCALES].sum(1).max() / len(keys)
    return bool(np.count_nonzero(counts) >= 5 and in_scale >= 0.85) and not could_be_drums(keys)


def _has_word(pattern: re.Pattern[str], name: str) -> bool:
    words = re.findall(r"[^\W\d_]+", f"{name} {re.sub('(?<=[a-z])(?=[A-Z])', ' ', name)}".casefold())
    return any(pattern.fullmatch(word) or pattern.fullmatch(word.removesuffix("s")) for word in words)
