"""Piano-roll figures of a piece and its edits, for notebooks and files."""

import io
import warnings
from collections.abc import Iterable
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beatedit_hf.music.display.piano_roll import STYLES, Drawing, Kind, draw
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.read_write import write_atomically
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.piece import Piece, read_piece
from beatedit_hf.music.sources import FilePath, Source

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp")
MOST_LINES = 24
MOST_NAMES = 24  # of edited notes in one line; more would cover each other
WIDTH, MARGIN, HEAD, LINE_GAP, KEY_HEIGHT = 13.0, 0.55, 0.6, 0.4, 0.06  # inches
INK, RULE, BLACK_KEY = "#30363f", "#c9ced6", "#f3f4f6"


def plot_edits(source: Source | Piece, edits: Iterable[Edit], bars: tuple[int, int] | None = None) -> "Figure":
    """Return a piano roll of the kept, removed, added and moved notes, wrapped into lines like a score.

    `source` is the music before the edits, and `bars` the first and last bar to show. Of a piece that needs more than
    24 lines, empty ones are left out, those with edits are shown first, and the title says so.
    """
    from matplotlib.figure import Figure

    piece = source if isinstance(source, Piece) else read_piece(source)
    edits = list(edits)
    piece = piece.through_tick(max((edit["tick"] for edit in edits), default=0))
    drawing = _within(draw(piece, edits), bars)
    lines = _lines(drawing)
    shown = _most_telling(lines)
    heights = [len(line.keys()) * KEY_HEIGHT for line in shown]
    height = HEAD + sum(heights) + LINE_GAP * len(shown) + 0.2
    quarters = max(np.ptp(line.bar_lines) for line in shown)

    figure = Figure(figsize=(WIDTH, height), dpi=110, facecolor="white")
    bottom = height - HEAD
    for line, line_height in zip(shown, heights, strict=True):
        bottom -= LINE_GAP + line_height
        width = (WIDTH - 1.5 * MARGIN) * np.ptp(line.bar_lines) / quarters
        axes = figure.add_axes((MARGIN / WIDTH, bottom / height, width / WIDTH, line_height / height))
        _paint_paper(axes, line)
        _paint_notes(axes, line)
    _paint_head(figure, drawing, _title(drawing, shown))
    # Without this, a notebook shows the figure only once pyplot has been used.
    figure._repr_png_ = partial(_encoded, figure, "png")  # type: ignore[attr-defined]
    return figure


def save_plot(
    path: FilePath, source: Source | Piece, edits: Iterable[Edit], bars: tuple[int, int] | None = None
) -> None:
    """Write the figure of `plot_edits`, whole or not at all, in the format that `path` ends in."""
    write_atomically(path, plot_bytes(plot_format(path), source, edits, bars))


def plot_bytes(image_format: str, source: Source | Piece, edits: Iterable[Edit], bars: tuple[int, int] | None) -> bytes:
    """Return the figure of `plot_edits` as a file in one of `FORMATS`."""
    return _encoded(plot_edits(source, edits, bars), image_format)


def plot_format(path: FilePath) -> str:
    """Return the image format that `path` asks for. A name without an ending gets PNG."""
    image_format = Path(path).suffix.lower().removeprefix(".") or "png"
    if image_format not in FORMATS:
        raise OptionError(f"{path} cannot hold a picture: its name must end in one of .{', .'.join(FORMATS)}.")
    return image_format


def _encoded(figure: "Figure", image_format: str) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")  # in a name
        figure.savefig(image, format=image_format)
    return image.getvalue()


def _within(drawing: Drawing, bars: tuple[int, int] | None) -> Drawing:
    if bars is None:
        return drawing
    name, numbers = drawing.piece.name, drawing.bar_numbers
    if not isinstance(bars, tuple | list) or len(bars) != 2 or not all(isinstance(bar, Integral) for bar in bars):
        raise OptionError(f"The bars to show of {name} must be two whole numbers, such as (5, 12).")
    first, stop = np.searchsorted(numbers, [bars[0], bars[1] + 1]).tolist()
    if first >= stop:
        raise OptionError(f"{name} has no bars {bars[0]} to {bars[1]}; its bars are {numbers[0]} to {numbers[-1]}.")
    return drawing.excerpt(first, stop)


def _lines(drawing: Drawing) -> list[Drawing]:
    bars = 8 if np.median(np.diff(drawing.bar_lines)) > 2 else 16
    return [drawing.excerpt(first, first + bars) for first in range(0, len(drawing.bar_numbers), bars)]


def _most_telling(lines: list[Drawing]) -> list[Drawing]:
    if len(lines) > MOST_LINES:
        lines = [line for line in lines if line.marks] or lines
    edited_first = sorted(lines, key=lambda line: not _edit_count(line))
    return sorted(edited_first[:MOST_LINES], key=lambda line: line.bar_numbers[0])


def _edit_count(drawing: Drawing) -> int:
    return len({mark.edit for mark in drawing.marks} - {None})


def _title(drawing: Drawing, shown: list[Drawing]) -> str:
    name, edits = printable(Path(drawing.piece.name).name), _edit_count(drawing)
    title = f"{name if len(name) <= 60 else name[:59] + '…'}: {edits:,} edit{'s' * (edits != 1)}"
    bars, all_bars = sum(len(line.bar_numbers) for line in shown), len(drawing.bar_numbers)
    return title if bars == all_bars else f"{title} ({bars} of {all_bars:,} bars shown)"


def _paint_head(figure: "Figure", drawing: Drawing, title: str) -> None:
    from matplotlib.patches import Patch

    left, height = MARGIN / WIDTH, figure.get_figheight()
    figure.text(left, 1 - 0.3 / height, title, color=INK, size=12, weight="bold", parse_math=False, usetex=False)
    handles = [Patch(label=style.label, **_colours(kind)) for kind, style in drawing.legend().items()]
    if handles:
        figure.legend(
            handles=handles,
            loc=(left, 1 - (HEAD + 0.05) / height),
            ncols=len(handles),
            frameon=False,
            borderpad=0,
            fontsize=9,
            labelcolor=INK,
        )


def _paint_paper(axes: "Axes", line: Drawing) -> None:
    keys, names, left, right = line.keys(), line.key_names(), line.bar_lines[0], line.bar_lines[-1]
    axes.set(xlim=(left, right), ylim=(keys[0] - 0.5, keys[-1] + 0.5), facecolor="white")
    _paint_boxes(axes, [(left, right, pitch) for pitch in line.black_keys()], facecolor=BLACK_KEY, linewidth=0)
    axes.vlines(line.bar_lines, keys[0] - 0.5, keys[-1] + 0.5, color=RULE, linewidth=0.7, zorder=1)
    axes.set_xticks(line.bar_lines[:-1], [str(number) for number in line.bar_numbers], ha="left")
    axes.set_yticks(list(names), list(names.values()))
    axes.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=8, labelcolor=INK)
    axes.spines[:].set_color(RULE)
    axes.grid(visible=False)


def _paint_notes(axes: "Axes", line: Drawing) -> None:
    for link in line.links():
        axes.plot([link.at] * 2, [link.origin, link.pitch], color=STYLES["moved"].on_light, linewidth=1.2, zorder=1)
    for kind, style in line.legend().items():
        boxes = [(start, end, mark.pitch) for mark, start, end in line.spans() if mark.kind == kind]
        _paint_boxes(axes, boxes, label=style.label, **_colours(kind))
        if style.sign:
            ink, size = (style.on_light, 30) if style.hollow else ("white", 12)
            starts, ends, pitches = np.transpose(boxes)
            axes.scatter((starts + ends) / 2, pitches, s=size, marker=style.sign, color=ink, linewidths=1.1, zorder=3)
    _paint_names(axes, line)


def _paint_names(axes: "Axes", line: Drawing) -> None:
    edited = [span for span in line.spans() if span[0].edit is not None]
    if len(edited) > MOST_NAMES:
        return
    lower = line.lower_places()
    for mark, start, end in edited:
        height = mark.pitch + (-2 if (mark.edit, mark.pitch) in lower else 1.8)
        axes.annotate(line.name_of(mark), ((start + end) / 2, height), color=INK, size=7, ha="center", va="center")


def _paint_boxes(axes: "Axes", boxes: list[tuple[float, float, int]], **look: Any) -> None:
    from matplotlib.collections import PolyCollection

    corners = [
        [(start, pitch - 0.5), (end, pitch - 0.5), (end, pitch + 0.5), (start, pitch + 0.5)]
        for start, end, pitch in boxes
    ]
    axes.add_collection(PolyCollection(corners, **look), autolim=False)


def _colours(kind: Kind) -> dict[str, Any]:
    style = STYLES[kind]
    if style.hollow:
        return {"facecolor": "white", "edgecolor": style.on_light, "linewidth": 1.0}
    return {"facecolor": style.on_light, "edgecolor": "white", "linewidth": 0.4}
