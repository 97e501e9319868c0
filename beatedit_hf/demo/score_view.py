"""A page of a score, engraved with the chosen edits."""

from base64 import b64encode
from typing import Any

from beatedit_hf.demo.parcels import Answer, Work, answering
from beatedit_hf.music.display.passages import Picture, engrave_passage
from beatedit_hf.music.notation.writer import EDIT_COLOR, SUGGESTION_COLOR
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
    """Answer `{parcel, chosen, first, last, width}` with the `html` of those bars, or with a `problem`."""
    work, bars = Work.unpack(request["parcel"], request["chosen"]), (int(request["first"]), int(request["last"]))
    width = min(max(int(request["width"]), WIDTHS[0]), WIDTHS[1])
    bars = bars[0], min(bars[1], bars[0] + 8 * MOST_BARS)  # a score may skip numbers
    pictures = engrave_passage(work.song.read(), work.chosen, work.open_suggestions, bars, width)
    return {"html": "".join(map(_figure, pictures))} if pictures else {"problem": "Nothing is written in these bars."}


def _figure(picture: Picture) -> str:
    """The picture holds the score's text. As an image, it can neither run a script nor fetch anything."""
    svg = b64encode(picture.svg.replace(SUGGESTION_COLOR, SUGGESTED).encode()).decode()
    size = f'width="{picture.width:.0f}" height="{picture.height:.0f}"'
    boxes = "".join(
        f'<div class="measure" data-bar="{bar}" style="left: {x:.2%}; top: {y:.2%}; width: {w:.2%}; height: {h:.2%}">'
        "</div>"
        for bar, x, y, w, h in picture.boxes
    )
    image = f'<img alt="The engraved score" draggable="false" {size} src="data:image/svg+xml;base64,{svg}">'
    return f"<figure>{image}{boxes}</figure>"
