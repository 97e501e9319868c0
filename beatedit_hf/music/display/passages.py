"""Engrave a run of bars at a given width, and say where each bar and each edited note lies in the picture."""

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
from beatedit_hf.music.notation.writer import EDIT_COLOR, SUGGESTION_COLOR, TAG
from beatedit_hf.music.piece import Piece

TIMEOUT_SECONDS = 30
HALF_HEAD = 113  # in Verovio's units, which place a head by its left edge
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


class Head(NamedTuple):
    """Where the note of an edit stands, or else the rest or chord at its time, in shares of the picture's size."""

    edit: int  # an index into the shown edits
    left: float
    top: float


class Picture(NamedTuple):
    """An SVG page, its size in pixels, its bars, and the notes of the edits."""

    svg: str
    width: float
    height: float
    boxes: list[BarBox]
    heads: list[Head]


class Shown(NamedTuple):
    """An edit, whether the score is engraved with it, and the colour of its note and label, if it has any."""

    edit: Edit
    is_made: bool
    color: str | None


def engrave_passage(piece: Piece, edits: Sequence[Shown], bars: tuple[int, int], width: int) -> list[Picture]:
    """Return pages `width` pixels wide of a score's `bars`, the first to the last.

    Raises:
        OptionError: the piece is not MusicXML, or Verovio is not installed.
        MusicFileError: Verovio cannot engrave it.
    """
    written, (first, last) = written_bars(piece), bars
    near = [index for index, shown in enumerate(edits) if first - LONGEST_TIE <= shown.edit["bar"] <= last]
    made, others = ([index for index in near if edits[index].is_made == is_made] for is_made in (True, False))
    by_number = {f"[{n}]": at for n, at in enumerate(made, 1)} | {f"{n}.": at for n, at in enumerate(others, 1)}
    plain = {index: edits[index].edit | {"alternative": False} for index in near}  # so that none is passed over
    edited = edit_file(
        piece, [plain[at] for at in made], mark=True, suggestions=[plain[at] for at in others], tags=True
    )
    root = partwise(edited.data, piece.name)
    numbers = measure_numbers(written, last)
    shown = [index for index, number in enumerate(numbers[: len(root.findall("part[1]/measure"))]) if first <= number]
    shown = [index for index in shown if numbers[index] <= last]
    if not shown:
        return []
    (root,) = excerpts(root, [(shown[0], shown[-1])])
    colors = {number: edits[index].color for number, index in by_number.items()}
    _color_labels(root, colors)
    notes = {note: [by_number[it] for it in own if it in by_number] for note, own in _color_notes(root, colors).items()}
    options = LAYOUT | PASSAGE_LAYOUT | {"pageWidth": width * 100 // SCALE}
    bar_numbers = iter(numbers[shown[0] :])
    return [_picture(svg, bar_numbers, notes) for svg in _engraved(tidied(root), options, piece.name)]


def _color_labels(root: Element, colors: dict[str, str | None]) -> None:
    """A passage has only some of the marks, so their labels lose their numbers. Those without a colour go."""
    for measure in root.iter("measure"):
        for direction in measure.findall("direction"):
            words = direction.find("direction-type/words")
            if words is None or words.get("color") not in (EDIT_COLOR, SUGGESTION_COLOR):
                continue
            number, _, words.text = (words.text or "").partition(" ")
            if color := colors.get(number, words.get("color")):
                words.set("color", color)
            else:
                measure.remove(direction)


def _color_notes(root: Element, colors: dict[str, str | None]) -> dict[str, list[str]]:
    """Give each marked note its colour and an id, which Verovio keeps. Return the numbers of its marks by that id."""
    numbers = {}
    for index, note in enumerate(root.iterfind(f".//note[@{TAG}]")):
        note.set("id", f"marked-{index}")
        own = numbers[f"marked-{index}"] = note.attrib.pop(TAG).split()
        wanted = [color for number in own if (color := colors.get(number, EDIT_COLOR))]
        for marked in (note, *note.findall("notehead")):
            marked.set("color", EDIT_COLOR if EDIT_COLOR in wanted else next(iter(wanted), "#000000"))
    return numbers


def _engraved(score: str, options: dict[str, object], name: str) -> list[str]:
    command, request = [sys.executable, "-P", "-c", ENGRAVER], json.dumps([options, score])
    try:
        done = subprocess.run(command, input=request, capture_output=True, text=True, timeout=TIMEOUT_SECONDS)
        return json.loads(done.stdout)
    except (OSError, subprocess.SubprocessError, ValueError):
        raise MusicFileError(f"These bars of {name} cannot be engraved.") from None


def _picture(svg: str, bar_numbers: Iterator[int], notes: dict[str, list[int]]) -> Picture:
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
    heads = []
    for group in inner.iter(f"{{{SVG}}}g"):
        if (edits := notes.get(group.get("id", ""))) and (glyph := _glyph(group)) is not None:
            x, y = _numbers(glyph.get("transform"))[:2]
            heads += [Head(edit, (x + left + HALF_HEAD) / across, (y + top) / down) for edit in edits]
    return Picture(svg, width, height, boxes, heads)


def _glyph(note: Element) -> Element | None:
    """Return the head of an engraved note, or a rest's sign."""
    return [*_groups(note, "notehead"), note][0].find(f"{{{SVG}}}use")


def _groups(parent: Element, kind: str) -> list[Element]:
    return [group for group in parent.iter(f"{{{SVG}}}g") if kind in group.get("class", "").split()]


def _numbers(text: str | None) -> list[float]:
    return [float(number) for number in re.findall(r"-?[\d.]+", text or "")]
