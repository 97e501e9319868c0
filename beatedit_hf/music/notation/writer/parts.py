"""A `<part>`, whose bars are read as they are needed."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import count

from beatedit_hf.music.notation.attributes import Attributes
from beatedit_hf.music.notation.reading import ReadMeasure
from beatedit_hf.music.notation.sheet import Sheet
from beatedit_hf.music.notation.values import whole_number
from beatedit_hf.music.notation.writer.markup import Element, element
from beatedit_hf.music.notation.writer.measures import Measure

TIMEWISE = "score-timewise"
VOICES_PER_STAFF = 4  # notation programs have no more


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


def part_of(root: Element, sheet: Sheet, index: int) -> "Part":
    """Return one part of the score that was read as `sheet`."""
    return Part(bars_of(root, index), sheet.measures[index])


class Part:
    """`bars` hold the notes: they are `<measure>` elements, or `<part>` elements in a timewise score.

    `readings` say what the reader found in them. Bars past the last of those must be empty.
    """

    def __init__(self, bars: list[Element], readings: list[ReadMeasure]) -> None:
        self.bars = bars
        self.opened: dict[int, Measure] = {}
        self.attributes = [Attributes(), *(bar.attributes for bar in readings)]  # at the start of each bar, and the end
        self._readings = readings + [ReadMeasure([(0, self.attributes[-1])])] * (len(bars) - len(readings))

    def measure(self, index: int) -> Measure:
        if index not in self.opened:
            self.opened[index] = Measure(self.bars[index], index, self._readings[index])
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
        uses = Counter((head.voice, head.staff or 1) for bar in self._readings for head in bar.heads)
        return dict(place for place, _ in reversed(uses.most_common()))

    @cached_property
    def _multiple_rests(self) -> dict[int, tuple[int, Element, Element]]:
        """By bar: the first bar of its rest, and the `<attributes>` and `<measure-style>` there."""
        rests: dict[int, tuple[int, Element, Element]] = {}
        for index, bar in enumerate(self.bars):
            for attributes in bar.find_all("attributes") if "<multiple-rest" in bar.source else ():
                for style in attributes.find_all("measure-style"):
                    if len(style.find_all("multiple-rest")) == 1:
                        last = min(index + whole_number(style.text_of("multiple-rest")), len(self.bars))
                        rests |= dict.fromkeys(range(index, last), (index, attributes, style))
        return rests
