"""A page of a score, engraved with the ticked edits or as it was."""

from base64 import b64encode
from typing import Any

from beatedit_hf.demo.parcels import Answer, answering, unpack
from beatedit_hf.demo.rows import Row
from beatedit_hf.music.display.passages import Picture, Shown, engrave_passage
from beatedit_hf.music.notation.writer import EDIT_COLOR
from beatedit_hf.music.piece import Piece

WIDTHS = (300, 2000)  # pixels
MOST_BARS = 32
SUGGESTED = "#9333ea"  # as on the roll, where blue means an added note
LEGEND = (
    f'<ul class="legend"><li><i class="dot" style="background: {EDIT_COLOR}"></i>Edited</li>'
    f'<li><i class="dot suggestion" style="background: {SUGGESTED}"></i>Suggested</li></ul>'
)


def bars_a_page(piece: Piece) -> int:
    """Return how many bars of a score to engrave at a time."""
    return MOST_BARS if piece.musicxml and len(piece.musicxml.sheet.staves) <= 3 else MOST_BARS // 2


@answering
def engrave(request: Any) -> Answer:
    """Answer `{file, rows, asItWas, first, last, width}` with the `html` of those bars, or with a `problem`."""
    first, width = int(request["first"]), min(max(int(request["width"]), WIDTHS[0]), WIDTHS[1])
    last = min(int(request["last"]), first + 8 * MOST_BARS)  # a score may skip numbers
    rows, as_it_was = list(map(Row.from_page, request["rows"])), bool(request["asItWas"])
    shown = [
        (index, Shown(edit, is_made, _color(row, as_it_was)))
        for index, row in enumerate(rows)
        for edit in row.edits
        if (is_made := row.ticked and not as_it_was) or not row.by_bar
    ]
    pictures = engrave_passage(unpack(request["file"]).read(), [each for _, each in shown], (first, last), width)
    html = "".join(_figure(picture, rows, [index for index, _ in shown]) for picture in pictures)
    return {"html": html or '<p class="nothing">Nothing is written in these bars.</p>'}


def _color(row: Row, as_it_was: bool) -> str | None:
    if row.ticked:
        return EDIT_COLOR
    return SUGGESTED if row.suggested and not as_it_was else None


def _figure(picture: Picture, rows: list[Row], row_of: list[int]) -> str:
    """The picture holds the score's text. As an image, it can neither run a script nor fetch anything."""
    svg = b64encode(picture.svg.encode()).decode()
    size = f'width="{picture.width:.0f}" height="{picture.height:.0f}"'
    image = f'<img alt="The engraved score" draggable="false" {size} src="data:image/svg+xml;base64,{svg}">'
    boxes = "".join(
        f'<div class="measure" data-bar="{bar}" style="left: {x:.2%}; top: {y:.2%}; width: {w:.2%}; height: {h:.2%}">'
        "</div>"
        for bar, x, y, w, h in picture.boxes
    )
    heads = "".join(
        f'<div class="notehead" data-of="{row_of[edit]}" data-in-bar="{row.bar}" style="left: {x:.3%}; top: {y:.3%}">'
        "</div>"
        for edit, x, y in picture.heads
        if not (row := rows[row_of[edit]]).by_bar
    )
    return f"<figure>{image}{boxes}{heads}</figure>"
