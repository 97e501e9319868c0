"""Paint a drawing as SVG. Positions are percentages, so that the page sizes it by setting a width and a height."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from html import escape

from beatedit_hf.music.display.piano_roll import STYLES, Drawing, DrawnNote, Kind
from beatedit_hf.music.files.text import printable
from beatedit_hf.music.roll import MELODY

RULER, HEIGHT, KEY_HEIGHTS = 28, 280, (3, 14)  # pixels; the roll grows from HEIGHT to fill the window
SIGNS = {"+": "M-5 0H5M0-5V5", "x": "M-4-4L4 4M-4 4L4-4"}


def palette() -> str:
    """Return CSS that gives each kind of note its colour, in light and in dark mode."""
    return "".join(
        f".review .{kind} {{ --note: {style.on_light}; }} .dark .review .{kind} {{ --note: {style.on_dark}; }}\n"
        for kind, style in STYLES.items()
    )


def legend(drawing: Drawing, more: str = "") -> str:
    """Return the HTML key to the kinds of note in `drawing`, followed by the list items in `more`."""
    box = 'x="1" y="3" width="22" height="8"'
    entries = (
        f'<li><svg width="24" height="14" aria-hidden="true"><rect class="{_classes(kind)}" {box}/>'
        f"{_sign(kind, '12', '7')}</svg>{style.label}</li>"
        for kind, style in drawing.legend().items()
    )
    return f'<ul class="legend">{"".join(entries)}{more}</ul>'


@dataclass(frozen=True)
class Roll:
    """A drawing as the page's piano roll."""

    drawing: Drawing
    joined: Collection[int] = ()  # the edits that remove the later pieces of a split note, which its first then covers

    def html(self) -> str:
        """Return the key names and the scrolling roll."""
        names = (f'<text x="28" y="{self._y(pitch)}">{name}</text>' for pitch, name in self.drawing.key_names().items())
        keys = (f'<rect class="black-key" width="100%" {self._row(pitch)}/>' for pitch in self.drawing.black_keys())
        kept = (self._note(mark.kind, mark, *span) for mark, *span in self.drawing.spans() if mark.edit is None)
        least, most = (RULER + len(self._keys) * height for height in KEY_HEIGHTS)
        return (
            f'<div class="roll" style="--ruler: {RULER}px; --least: {max(least, HEIGHT)}px; --most: {most}px">'
            f'<div class="keys"><svg aria-hidden="true">{"".join(names)}</svg></div>'
            '<div class="scroller" tabindex="0" role="group" aria-label="Piano roll"><div class="sheet">'
            f'<div class="ruler"></div><svg class="bars" aria-hidden="true">{self._bars()}</svg>'
            f'<svg class="notes" aria-hidden="true">{"".join(keys)}{"".join(kept)}{self._chords()}{self._edits()}</svg>'
            '<div class="times" aria-hidden="true"></div><div class="playhead" hidden></div></div></div></div>'
        )

    @cached_property
    def _keys(self) -> range:
        return self.drawing.keys()

    def _x(self, quarters: float) -> str:
        return self._width(self.drawing.bar_lines[0], quarters)

    def _width(self, start: float, end: float) -> str:
        lines = self.drawing.bar_lines
        return f"{100 * (end - start) / (lines[-1] - lines[0]):.4f}%"

    def _y(self, pitch: float) -> str:
        """Return the middle of a key."""
        return f"{100 * (self._keys[-1] - pitch + 0.5) / len(self._keys):.2f}%"

    def _row(self, pitch: int) -> str:
        return f'y="{self._y(pitch + 0.5)}" height="{100 / len(self._keys):.2f}%"'

    def _bars(self) -> str:
        lines = self.drawing.bar_lines
        return "".join(
            f'<svg class="bar" data-bar="{number}" x="{self._x(start)}" width="{self._width(start, end)}">'
            f'<rect width="100%" height="100%"/><rect class="head" width="100%" height="{RULER}"/>'
            f'<line y2="100%"/><text x="6" y="18">{number}</text></svg>'
            for number, start, end in zip(self.drawing.bar_numbers, lines, lines[1:], strict=False)
        )

    def _chords(self) -> str:
        """MusicXML's symbols have no full text, and show in the score instead."""
        piece = self.drawing.piece
        return "".join(
            f'<text class="chord" x="{self._x(piece.grid.quarters_at(tick).item())}" dx="4" y="13">'
            f"{escape(printable(text))}</text>"
            for tick, text, chord in piece.symbols
            if text and chord and not piece.musicxml
        )

    def _note(self, kind: Kind, mark: DrawnNote, start: float, end: float) -> str:
        place = f'x="{self._x(start)}" width="{self._width(start, end)}" {self._row(mark.pitch)}'
        return f'<rect class="{_classes(kind)}" {place}><title>{self.drawing.name_of(mark)}</title></rect>'

    def _edits(self) -> str:
        """Each edit is drawn twice, made and undone, and the page shows one of the two."""
        made: dict[int, str] = defaultdict(str)
        undone: dict[int, str] = defaultdict(str)
        lower = self.drawing.lower_places()
        repitched = {edit for edit, _ in lower}
        for link in self.drawing.links():
            x, ends = self._x(link.at), f'y1="{self._y(link.origin)}" y2="{self._y(link.pitch)}"'
            made[link.edit] += f'<line class="link moved" x1="{x}" x2="{x}" {ends}/>'
        for mark, start, end in self.drawing.spans():
            if mark.edit is None:
                continue
            x, y = self._x((start + end) / 2), self._y(mark.pitch)
            name_at = f'x="{x}" y="{y}" dy="{14 if (mark.edit, mark.pitch) in lower else -14}"'
            shapes = self._note(mark.kind, mark, start, end) + _sign(mark.kind, x, y)
            if mark.kind != "origin" or mark.edit in repitched:  # a note that only changes its length is named once
                shapes += f'<text class="name" {name_at}>{self.drawing.name_of(mark)}</text>'
            made[mark.edit] += "" if mark.edit in self.joined else shapes
            if mark.note is not None:
                in_melody = self.drawing.piece.voice[mark.note] == MELODY
                undone[mark.edit] += self._note("melody" if in_melody else "accompaniment", mark, start, end)
            elif mark.kind == "added":
                undone[mark.edit] += self._note("added", mark, start, end)
        return "".join(
            f'<g data-edit="{edit}"><g class="undone">{undone[edit]}</g><g class="made">{shapes}</g></g>'
            for edit, shapes in made.items()
        )


def _classes(kind: Kind) -> str:
    return f"note {kind}" + " hollow" * STYLES[kind].hollow


def _sign(kind: Kind, x: str, y: str) -> str:
    sign = STYLES[kind].sign
    return f'<svg class="sign {kind}" x="{x}" y="{y}"><path d="{SIGNS[sign]}"/></svg>' if sign else ""
