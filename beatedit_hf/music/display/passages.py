"""Engrave a run of bars at a given width, and say where each bar lies in the picture."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring

from beatedit_hf.music.display.engraving import (
    LAYOUT,
    SCALE,
    SVG,
    excerpts,
    measure_numbers,
    partwise,
    tidied,
    written_bars,
)
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.edits.patching import edit_file
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.notation.writer import EDIT_COLOR, SUGGESTION_COLOR
from beatedit_hf.music.piece import Piece

TIMEOUT_SECONDS = 30
LONGEST_TIE = 8  # bars; an edit further back does not show in a passage
PASSAGE_LAYOUT = {"pageMarginLeft": 40, "pageMarginRight": 30, "spacingSystem": 8, "minLastJustification": 0.5}
# Verovio runs in a process of its own, since a score that crashes it would take a server down.
ENGRAVER = """
import json, sys, verovio
options, score = json.load(sys.stdin)
verovio.enableLog(verovio.LOG_OFF)
toolkit = verovio.toolkit()
toolkit.setOptions(options)
toolkit.setInputFrom("musicxml")
if not toolkit.loadData(score):
    sys.exit(1)
json.dump([toolkit.renderToSVG(page + 1) for page in range(toolkit.getPageCount())], sys.stdout)
"""


class BarBox(NamedTuple):
    """The staves of one bar, in shares of the picture's width and height."""

    bar: int
    left: float
    top: float
    width: float
    height: float


class Picture(NamedTuple):
    """An SVG page, its size in pixels, and its bars."""

    svg: str
    width: float
    height: float
    boxes: list[BarBox]


def engrave_passage(
    piece: Piece, edits: Sequence[Edit], suggestions: Sequence[Edit], bars: tuple[int, int], width: int
) -> list[Picture]:
    """Return pages `width` pixels wide of a score's `bars`, the first to the last, after the edits and in colour.

    Raises:
        OptionError: the piece is not MusicXML, or Verovio is not installed.
        MusicFileError: Verovio cannot engrave it.
    """
    written, (first, last) = written_bars(piece), bars
    made, marked = ([it for it in some if first - LONGEST_TIE <= it["bar"] <= last] for some in (edits, suggestions))
    root = partwise(edit_file(piece, made, mark=True, suggestions=marked).data, piece.name)
    numbers = measure_numbers(written, last)
    shown = [index for index, number in enumerate(numbers[: len(root.findall("part[1]/measure"))]) if first <= number]
    shown = [index for index in shown if numbers[index] <= last]
    if not shown:
        return []
    (root,) = excerpts(root, [(shown[0], shown[-1])])
    for words in root.iter("words"):
        if words.get("color") in (EDIT_COLOR, SUGGESTION_COLOR):  # a passage has only some marks, so no numbers
            words.text = re.sub(r"^(\[[-,0-9]+\]|[0-9]+\.) ", "", words.text or "")
    options = LAYOUT | PASSAGE_LAYOUT | {"pageWidth": width * 100 // SCALE}
    bar_numbers = iter(numbers[shown[0] :])
    return [_picture(svg, bar_numbers) for svg in _engraved(tidied(root), options, piece.name)]


def _engraved(score: str, options: dict[str, object], name: str) -> list[str]:
    command, request = [sys.executable, "-P", "-c", ENGRAVER], json.dumps([options, score])
    try:
        done = subprocess.run(command, input=request, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
        return json.loads(done.stdout)
    except (OSError, subprocess.SubprocessError, ValueError):
        raise MusicFileError(f"These bars of {name} cannot be engraved.") from None


def _picture(svg: str, bar_numbers: Iterator[int]) -> Picture:
    page = fromstring(svg)
    width, height = (_numbers(page.get(side))[0] for side in ("width", "height"))
    inner = next(found for found in page.iter(f"{{{SVG}}}svg") if found.get("viewBox"))
    across, down = _numbers(inner.get("viewBox"))[2:]
    left, top = _numbers(_groups(inner, "page-margin")[0].get("transform"))
    boxes = []
    for measure, bar in zip(_groups(inner, "measure"), bar_numbers, strict=False):
        lines = [line for staff in _groups(measure, "staff") for line in staff.findall(f"{{{SVG}}}path")]
        if ends := [number for line in lines for number in _numbers(line.get("d"))]:
            xs, ys = [(x + left) / across for x in ends[::2]], [(y + top) / down for y in ends[1::2]]
            boxes.append(BarBox(bar, min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys)))
    return Picture(svg, width, height, boxes)


def _groups(parent: Element, kind: str) -> list[Element]:
    return [group for group in parent.iter(f"{{{SVG}}}g") if kind in group.get("class", "").split()]


def _numbers(text: str | None) -> list[float]:
    return [float(number) for number in re.findall(r"-?[\d.]+", text or "")]
