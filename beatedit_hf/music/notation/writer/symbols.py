"""Print other chord symbols in a score, in each part that has any."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from xml.sax.saxutils import escape

from beatedit_hf.music.midi.keys import LETTERS
from beatedit_hf.music.notation.harmony import SUFFIXES
from beatedit_hf.music.notation.values import to_number
from beatedit_hf.music.notation.writer.markup import Document, Element, element, leaf
from beatedit_hf.music.notation.writer.parts import bars_of, part_ids
from beatedit_hf.music.symbols.names import SILENCE, Chord, parse_chord

_BEFORE_THE_MUSIC = ("print", "attributes", "barline")


def with_symbols(xml: bytes, replaced: set[int], symbols: Mapping[int, Sequence[tuple[Fraction, str]]]) -> bytes:
    """Return the score without the symbols of the `replaced` measures, and with new ones.

    Args:
        symbols: by the index of their measure, each with its time there in quarter notes, as it sounds.
    """
    document = Document(xml)
    for part in range(len(part_ids(document.root))):
        bars, divisions, fifths = bars_of(document.root, part), 1.0, 0
        for index, bar in enumerate(bars if any("<harmony" in bar.source for bar in bars) else ()):
            for attributes in bar.find_all("attributes") if "<attributes" in bar.source else ():
                divisions = to_number(attributes.text_of("divisions")) or divisions
                if transpose := attributes.find("transpose"):
                    chromatic, diatonic = (
                        round(to_number(transpose.text_of(tag))) for tag in ("chromatic", "diatonic")
                    )
                    fifths = 7 * chromatic - 12 * diatonic if diatonic else (7 * chromatic + 6) % 12 - 6
            if index in replaced:
                bar.remove_all("harmony")
            if index in symbols:
                at = next((at for at, child in enumerate(bar.children) if child.tag not in _BEFORE_THE_MUSIC), 0)
                bar.children[at:at] = [
                    _harmony(text, -fifths, float(time) * divisions) for time, text in symbols[index]
                ]
    return document.to_bytes()


def _harmony(text: str, fifths: int, offset: float) -> Element:
    chord = parse_chord(text) or SILENCE
    if not chord.tones:
        children = [element("root", leaf("root-step", "C", text="")), leaf("kind", "none", text="N.C.")]
    else:
        written = chord.transposed(fifths)
        children = [_note("root", written.root), _kind(text, chord)]
        children += [_note("bass", written.bass)] * (chord.bass != chord.root)
    return element("harmony", *children, *[leaf("offset", f"{offset:g}")] * (offset > 0))


def _kind(text: str, chord: Chord) -> Element:
    """A chord that MusicXML has no name for is of the kind "other", and printed as it was typed."""
    on_c = chord.transposed(-chord.root)
    for kind, suffix in SUFFIXES.items():
        if (named := parse_chord(f"C{suffix}")) and named.tones | {on_c.bass} == on_c.tones:
            return leaf("kind", kind)
    suffix = re.sub(r"^\(?[A-G][#b♯♭]{0,2}|/[A-Ga-g][#b♯♭+-]{0,2}$", "", text.strip())
    return leaf("kind", "other", text=escape(suffix, {'"': "&quot;"}).encode("ascii", "xmlcharrefreplace").decode())


def _note(tag: str, fifth: int) -> Element:
    alter, letter = divmod(fifth + 1, 7)
    return element(tag, leaf(f"{tag}-step", LETTERS[letter]), *[leaf(f"{tag}-alter", alter)] * bool(alter))
