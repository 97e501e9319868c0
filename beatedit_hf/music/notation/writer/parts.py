"""A `<part>`, whose bars are read as they are needed."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import count

from beatedit_hf.music.notation.writer.attributes import Attributes
from beatedit_hf.music.notation.writer.markup import Element, element
from beatedit_hf.music.notation.writer.measures import Measure
from beatedit_hf.music.notation.writer.notes import whole_number

TIMEWISE = "score-timewise"
VOICES_PER_STAFF = 4  # notation programs have no more
VOICE, STAFF = (re.compile(rf"<{tag}>\s*(\w+)", re.A) for tag in ("voice", "staff"))


def part_ids(root: Element) -> list[str]:
    """Return the id of each part of a score, partwise or timewise."""
    if root.tag != TIMEWISE:
        return [part.get("id") for part in root.find_all("part")]
    return list(dict.fromkeys(part.get("id") for bar in root.find_all("measure") for part in bar.find_all("part")))


def bars_of(root: Element, index: int) -> list[Element]:
    """Return the bars of a part. In a timewise score, it gets an empty one wherever it was left out."""
    if root.tag != TIMEWISE:
        return root.find_all("part")[index].find_all("measure")
    name, bars = part_ids(root)[index], []
    for measure in root.find_all("measure"):
        if not (own := [part for part in measure.find_all("part") if part.get("id") == name]):
            measure.children.extend(own := [element("part", id=name.replace('"', "&quot;"))])
        bars.append(own[-1])
    return bars


class Part:
    """`bars` hold the notes: they are `<measure>` elements, or `<part>` elements in a timewise score."""

    def __init__(self, bars: list[Element]) -> None:
        self.bars = bars
        self.opened: dict[int, Measure] = {}
        self.attributes = [Attributes()]  # at the start of each bar, and at the end of the last
        self._multiple_rests: dict[int, tuple[int, Element, Element]] = {}  # by bar: the first bar, parent and style
        for index, bar in enumerate(self.bars):
            state = self.attributes[-1]
            for attributes in bar.find_all("attributes") if "<attributes" in bar.source or not bar.source else ():
                state = state.after(attributes)
                self._read_multiple_rests(index, attributes)
            self.attributes.append(state)

    def measure(self, index: int) -> Measure:
        if index not in self.opened:
            self.opened[index] = Measure(self.bars[index], index, self.attributes[index])
        return self.opened[index]

    def measures(self, first: int, direction: int, most: int) -> Iterator[Measure]:
        """Yield up to `most` bars from bar `first` on, forwards for a `direction` of 1 and backwards for -1."""
        for index in range(first, first + direction * most, direction):
            if 0 <= index < len(self.bars):
                yield self.measure(index)

    def voices_for(self, staff: int) -> list[str]:
        """Return the voices that a staff may use: those it has in any bar, then those that no staff has."""
        homes = self._home_staves
        own = sorted((voice for voice in homes if homes[voice] == staff), key=whole_number)
        numbers = count(VOICES_PER_STAFF * (staff - 1) + 1)
        while len(own) < VOICES_PER_STAFF:
            if (voice := str(next(numbers))) not in homes:
                homes[voice] = staff
                own.append(voice)
        return own

    def end_multiple_rest(self, index: int) -> None:
        """End a rest of several bars ahead of bar `index`, whose new notes it would hide."""
        if index not in self._multiple_rests:
            return
        first, attributes, style = self._multiple_rests[index]
        (rest,) = style.find_all("multiple-rest")
        if index - first > 1:
            rest.set_text(min(index - first, whole_number(rest.text)))
        elif style in attributes.children:
            attributes.remove(style)

    @cached_property
    def _home_staves(self) -> dict[str, int]:
        """The staff on which each voice has most of its notes."""
        uses: Counter[tuple[str, str]] = Counter()
        for note in "".join(bar.source for bar in self.bars).split("</note>"):
            if voice := VOICE.match(note, max(note.rfind("<voice>"), 0)):
                staff = STAFF.search(note, voice.end())
                uses[voice[1], staff[1] if staff else "1"] += 1
        return {voice: whole_number(staff, 1) for (voice, staff), _ in reversed(uses.most_common())}

    def _read_multiple_rests(self, index: int, attributes: Element) -> None:
        for style in attributes.find_all("measure-style"):
            if len(style.find_all("multiple-rest")) == 1:
                last = min(index + whole_number(style.text_of("multiple-rest")), len(self.bars))
                self._multiple_rests |= dict.fromkeys(range(index, last), (index, attributes, style))
