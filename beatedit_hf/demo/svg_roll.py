"""Paint a drawing as SVG. Positions across are percentages, so that the page zooms by setting one width."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from beatedit_hf.music.display.piano_roll import STYLES, Drawing, DrawnNote, Kind
from beatedit_hf.music.roll import MELODY

RULER, HEIGHT, KEY_HEIGHTS = 22, 340, (4, 9)  # pixels
SIGNS = {"+": "M-5 0H5M0-5V5", "x": "M-4-4L4 4M-4 4L4-4"}


def palette() -> str:
    """Return CSS that gives each kind of note its colour, in light and in dark mode."""
    return "".join(
        f".review .{kind} {{ --note: {style.on_light}; }} .dark .review .{kind} {{ --note: {style.on_dark}; }}\n"
        for kind, style in STYLES.items()
    )


def legend(drawing: Drawing) -> str:
    """Return the HTML key to the kinds of note in `drawing`."""
    box = 'x="1" y="3" width="22" height="8"'
    entries = (
        f'<li><svg width="24" height="14" aria-hidden="true"><rect class="{_classes(kind)}" {box}/>'
        f"{_sign(kind, '12', 7)}</svg>{style.label}</li>"
        for kind, style in drawing.legend().items()
    )
    return f'<ul class="legend">{"".join(entries)}</ul>'


@dataclass(frozen=True)
class Roll:
    """A drawing as the page's piano roll."""

    drawing: Drawing

    def html(self) -> str:
        """Return the key names and the scrolling roll."""
        height = RULER + len(self._keys) * self._key_height
        names = (f'<text x="30" y="{self._y(pitch)}">{name}</text>' for pitch, name in self.drawing.key_names().items())
        kept = (self._note(mark.kind, mark, *span) for mark, *span in self.drawing.spans() if mark.edit is None)
        return (
            '<div class="roll">'
            f'<svg class="keys" width="36" height="{height}" aria-hidden="true">{"".join(names)}</svg>'
            f'<div class="scroller" tabindex="0" role="group" aria-label="Piano roll"><div class="sheet">'
            f'<svg width="100%" height="{height}" aria-hidden="true">'
            f"{self._paper()}{''.join(kept)}{self._edits()}</svg>"
            '<div class="playhead" hidden></div></div></div></div>'
        )

    @cached_property
    def _keys(self) -> range:
        return self.drawing.keys()

    @cached_property
    def _key_height(self) -> int:
        least, most = KEY_HEIGHTS
        return min(max(HEIGHT // len(self._keys), least), most)

    def _x(self, quarters: float) -> str:
        return self._width(self.drawing.bar_lines[0], quarters)

    def _width(self, start: float, end: float) -> str:
        lines = self.drawing.bar_lines
        return f"{100 * (end - start) / (lines[-1] - lines[0]):.4f}%"

    def _y(self, pitch: int) -> float:
        """Return the middle of a key."""
        return RULER + (self._keys[-1] - pitch + 0.5) * self._key_height

    def _row(self, pitch: int) -> str:
        return f'y="{self._y(pitch) - self._key_height / 2:g}" height="{self._key_height}"'

    def _paper(self) -> str:
        drawing = self.drawing
        keys = [f'<rect class="black-key" width="100%" {self._row(pitch)}/>' for pitch in drawing.black_keys()]
        bars = [
            f'<svg class="bar" data-bar="{index}" x="{self._x(start)}" width="{self._width(start, end)}">'
            f'<rect width="100%" height="100%"/><line y2="100%"/><text x="5" y="15">{number}</text></svg>'
            for index, (number, start, end) in enumerate(
                zip(drawing.bar_numbers, drawing.bar_lines, drawing.bar_lines[1:], strict=False)
            )
        ]
        return "".join(keys + bars)

    def _note(self, kind: Kind, mark: DrawnNote, start: float, end: float) -> str:
        place = f'x="{self._x(start)}" width="{self._width(start, end)}" {self._row(mark.pitch)}'
        return f'<rect class="{_classes(kind)}" {place}><title>{self.drawing.name_of(mark)}</title></rect>'

    def _edits(self) -> str:
        """Each edit is drawn twice, made and undone, and the page shows one of the two."""
        made: dict[int, str] = defaultdict(str)
        undone: dict[int, str] = defaultdict(str)
        lower = self.drawing.lower_places()
        for link in self.drawing.links():
            x, ends = self._x(link.at), f'y1="{self._y(link.origin)}" y2="{self._y(link.pitch)}"'
            made[link.edit] += f'<line class="link moved" x1="{x}" x2="{x}" {ends}/>'
        for mark, start, end in self.drawing.spans():
            if mark.edit is None:
                continue
            x, y = self._x((start + end) / 2), self._y(mark.pitch)
            name_y = y + (12 if (mark.edit, mark.pitch) in lower else -12)
            made[mark.edit] += self._note(mark.kind, mark, start, end) + _sign(mark.kind, x, y)
            made[mark.edit] += f'<text class="name" x="{x}" y="{name_y}">{self.drawing.name_of(mark)}</text>'
            if mark.note is not None:
                in_melody = self.drawing.piece.voice[mark.note] == MELODY
                undone[mark.edit] += self._note("melody" if in_melody else "accompaniment", mark, start, end)
        return "".join(
            f'<g data-edit="{edit}"><g class="undone">{undone[edit]}</g><g class="made">{shapes}</g></g>'
            for edit, shapes in made.items()
        )


def _classes(kind: Kind) -> str:
    return f"note {kind}" + " hollow" * STYLES[kind].hollow


def _sign(kind: Kind, x: str, y: float) -> str:
    sign = STYLES[kind].sign
    return f'<svg class="sign {kind}" x="{x}" y="{y}"><path d="{SIGNS[sign]}"/></svg>' if sign else ""
