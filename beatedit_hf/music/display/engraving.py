"""Engrave the edited bars of a score with Verovio, as one SVG page, and prepare a score for it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, register_namespace, tostring

from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import edit_file
from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.notation.containers import parse_xml, score_xml
from beatedit_hf.music.notation.sheet import Bar
from beatedit_hf.music.notation.timewise import make_partwise
from beatedit_hf.music.notation.to_midi import bar_numbers_at, measure_ticks
from beatedit_hf.music.piece import Piece

SVG = "http://www.w3.org/2000/svg"
MOST_BARS = 96
WIDTH, CAPTION_HEIGHT = 1000, 30  # pixels
SCALE = 40  # per cent
LASTING = ("divisions", "key", "time", "staves", "clef", "staff-details", "transpose")  # in MusicXML's order
LAYOUT = {
    "pageWidth": WIDTH * 100 // SCALE,
    "pageHeight": 60_000,
    "adjustPageHeight": True,
    "scale": SCALE,
    "breaks": "auto",
    "header": "none",
    "footer": "none",
    "expandNever": True,
    "xmlIdSeed": 1,
}


def can_engrave() -> bool:
    """Return whether Verovio is installed."""
    return find_spec("verovio") is not None


def engrave_edits(piece: Piece, edits: Sequence[Edit], suggestions: Sequence[Edit] = ()) -> bytes:
    """Return an SVG page of the bars with edits or suggestions, as they are after the edits and marked in colour.

    `piece` must have been read from MusicXML. The page holds up to 96 bars, and says so if there are more.
    """
    changed = _changed_bars(written_bars(piece), [*edits, *suggestions])
    root = partwise(edit_file(piece, edits, mark=True, suggestions=suggestions).data, piece.name)
    return engrave_bars(piece, root, changed, [] if changed else ["No bar changed."])


def engrave_bars(piece: Piece, root: Element, bars: Sequence[int], heading: Sequence[str] = ()) -> bytes:
    """Return an SVG page with the lines of a `heading`, and the `bars` with these rising numbers.

    They are taken from `root`, a marked copy of the piece's score, which is used up.
    """
    numbers, shown, page = measure_numbers(written_bars(piece), max(bars, default=0)), set(bars[:MOST_BARS]), _Page()
    for line in heading:
        page.add_caption(line)
    runs, toolkit = _runs([index for index, number in enumerate(numbers) if number in shown]), _toolkit()
    for (first, last), excerpt in zip(runs, excerpts(root, runs), strict=True):
        ends = dict.fromkeys((numbers[first], numbers[last]))
        page.add_caption(f"{'Bars' if len(ends) > 1 else 'Bar'} {' to '.join(map(str, ends))}")
        if not toolkit.loadData(tidied(excerpt)):
            raise MusicFileError(f"{piece.name} is a score that Verovio cannot engrave; plot it as a .png instead.")
        for number in range(1, toolkit.getPageCount() + 1):
            page.add_music(toolkit.renderToSVG(number))
    if len(bars) > MOST_BARS:
        page.add_caption(f"The first {MOST_BARS} of {len(bars)} bars are shown.")
    return page.to_bytes()


def written_bars(piece: Piece) -> list[Bar]:
    """Return the measures of a score, or raise `OptionError` if the piece cannot be engraved."""
    if not piece.musicxml:
        raise OptionError(f"{piece.name} is not MusicXML, so it cannot be engraved.")
    if not can_engrave():
        raise OptionError(f"Engraving {piece.name} needs Verovio: pip install verovio")
    return piece.musicxml.sheet.bars


def measure_numbers(bars: list[Bar], last: int) -> list[int]:
    """Return the number of each measure, and after them those of the bars up to `last` that edits may have added."""
    numbers = bar_numbers_at(bars, measure_ticks(bars))
    return [*numbers, *range(max(numbers, default=0) + 1, last + 1)]


def tidied(root: Element) -> str:
    """Return the text of a partwise score without what Verovio would draw badly."""
    for parent in root.iter():
        # A rest of several bars would count as one, and a link or an image has no place in the picture.
        parent[:] = [child for child in parent if child.tag not in ("multiple-rest", "link", "image", "credit")]
    for measure in root.iter("measure"):
        _drop_broken_beams(measure)
    return tostring(root, "unicode")


def partwise(score: bytes, name: str) -> Element:
    """Parse MusicXML of any kind as a partwise score."""
    root = parse_xml(score_xml(score, name), name)
    make_partwise(root, name)
    return root


def excerpts(root: Element, runs: list[tuple[int, int]]) -> Iterator[Element]:
    """Yield a score for each run of measures of `root`, which is used up. The runs are rising pairs of indices.

    Each opens with the clefs, key and meter that hold there. Verovio's time grows faster than the score that it is
    given, so it gets no more than it is to draw.
    """
    parts = [_cut(part, runs) for part in root.findall("part")]
    for _ in runs:
        excerpt = Element(root.tag, root.attrib)
        excerpt.extend([*root.findall("part-list"), *map(next, parts)])
        yield excerpt


def _cut(part: Element, runs: list[tuple[int, int]]) -> Iterator[Element]:
    measures, read = part.findall("measure"), 0
    latest: dict[tuple[str, str], Element] = {}  # by tag and staff
    for first, last in runs:
        cut = Element("part", part.attrib)
        cut.extend(measures[first : last + 1])
        if first and len(cut):
            bar = cut[0]
            lead = next((at for at, child in enumerate(bar) if child.tag in ("note", "forward")), len(bar))
            opening = [child for child in bar[:lead] if child.tag == "attributes"]
            earlier = (found for measure in measures[read:first] for found in measure.findall("attributes"))
            for setting in (setting for attributes in (*earlier, *opening) for setting in attributes):
                staff = setting.get("number", "1" if setting.tag == "clef" else "")
                if not staff:  # it holds for every staff
                    latest = {key: other for key, other in latest.items() if key[0] != setting.tag}
                latest[setting.tag, staff] = setting
            merged, read = Element("attributes"), first
            merged.extend(latest[key] for tag in LASTING for key in sorted(latest) if key[0] == tag)
            bar[:] = [merged, *(child for child in bar if child not in opening)]
        _drop_open_octave_lines(cut)
        yield cut


def _drop_open_octave_lines(part: Element) -> None:
    """Without its end, a line would move the notes under it and not be drawn."""
    sides = "".join(line.get("type", "")[:1] for line in part.iter("octave-shift"))  # up, down, continue, stop
    if not re.fullmatch("([ud]c*s)*", sides):
        for marks in part.iter("direction-type"):
            marks[:] = [mark for mark in marks if mark.tag != "octave-shift"]


def _changed_bars(bars: list[Bar], edits: list[Edit]) -> list[int]:
    written = bar_numbers_at(bars, [edit["tick"] for edit in edits])
    return sorted({edit["bar"] if edit.get("new_bar") else bar for edit, bar in zip(edits, written, strict=True)})


def _runs(indexes: list[int]) -> list[tuple[int, int]]:
    """Return the first and last of each run of consecutive numbers."""
    taken = set(indexes)
    firsts, lasts = ([index for index in indexes if index + step not in taken] for step in (-1, 1))
    return list(zip(firsts, lasts, strict=True))


def _toolkit() -> Any:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions(LAYOUT)
    toolkit.setInputFrom("musicxml")
    return toolkit


def _drop_broken_beams(measure: Element) -> None:
    """Scanners leave beams open, and Verovio would draw such a beam on across the page."""
    voices: dict[object, list[Element]] = defaultdict(list)
    for note in measure.findall("note"):
        voices[note.findtext("voice"), note.find("grace") is None].append(note)
    for notes in voices.values():
        shapes = "".join((note.findtext("beam") or "")[:1] for note in notes if note.find("chord") is None)
        if not re.fullmatch("(bc*e)*", shapes):  # begin, continue, end
            for note in notes:
                note[:] = [child for child in note if child.tag != "beam"]


class _Page:
    """Captions and engraved lines, one under the other."""

    def __init__(self) -> None:
        self._root, self._height = Element(f"{{{SVG}}}svg"), 0
        SubElement(self._root, f"{{{SVG}}}rect", width="100%", height="100%", fill="white")

    def add_caption(self, text: str) -> None:
        self._height += CAPTION_HEIGHT
        style = "font: 16px sans-serif"
        SubElement(self._root, f"{{{SVG}}}text", x="20", y=str(self._height - 6), style=style).text = text

    def add_music(self, svg: str) -> None:
        self._root.append(music := fromstring(svg))
        music.set("y", str(self._height))
        self._height += round(float(music.get("height", "0").removesuffix("px")))

    def to_bytes(self) -> bytes:
        self._root.attrib = {"width": str(WIDTH), "height": str(self._height + 10)}
        register_namespace("", SVG)
        register_namespace("xlink", "http://www.w3.org/1999/xlink")
        return tostring(self._root, "utf-8", xml_declaration=True)
