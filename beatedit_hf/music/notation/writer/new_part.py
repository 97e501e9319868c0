"""Add an empty piano part to a score, for an accompaniment that it did not have."""

from collections.abc import Iterator, Sequence
from itertools import count
from xml.etree.ElementTree import fromstring

from beatedit_hf.music.notation.reading import read_part
from beatedit_hf.music.notation.to_midi import TICKS_PER_QUARTER
from beatedit_hf.music.notation.writer.markup import Element, element, leaf
from beatedit_hf.music.notation.writer.parts import TIMEWISE, Part, part_ids

Clefs = Sequence[tuple[str, int]]  # the sign and the line for each staff, from the top


def add_piano_part(root: Element, model: Part, clefs: Clefs) -> Part:
    """Append a part without notes. It has the bars, meters, bar lines and sounding keys of `model`."""
    (part_list, *_) = root.find_all("part-list")
    taken = {*part_ids(root), *(entry.get("id") for entry in part_list.children)}
    name = next(name for number in count(len(part_ids(root)) + 1) if (name := f"P{number}") not in taken)
    instrument = element("score-instrument", leaf("instrument-name", "Piano"), id=f"{name}-I1")
    sound = element("midi-instrument", leaf("midi-program", 1), id=f"{name}-I1")
    part_list.children.append(element("score-part", leaf("part-name", "Piano"), instrument, sound, id=name))
    bars = [_bar(model, index, clefs) for index in range(len(model.bars))]
    if root.tag == TIMEWISE:
        for measure, bar in zip(root.find_all("measure"), bars, strict=True):
            bar.set("id", name)
            measure.children.append(bar)
    else:
        root.children.append(element("part", *bars, id=name))
    return Part(bars, read_part(None, [fromstring(f"<measure>{bar.content()}</measure>") for bar in bars]).measures)


def _bar(model: Part, index: int, clefs: Clefs) -> Element:
    source = model.bars[index]
    bar = Element(source.tag, "", source.attributes)
    bar.unset("id", "width")
    lines = [line.copy() for line in source.find_all("barline")] if "<barline" in source.source else []
    for line in lines:
        line.remove_all("ending")  # its bracket stands over the top staff only
    lines = [line for line in lines if line.children]
    bar.children.extend(line for line in lines if line.get("location") == "left")
    if attributes := list(_attributes(model, index, clefs)):
        bar.children.append(element("attributes", *attributes))
    bar.children.extend(line for line in lines if line.get("location", "right") == "right")
    return bar


def _attributes(model: Part, index: int, clefs: Clefs) -> Iterator[Element]:
    source = model.bars[index]
    before, after = (state.key(1).sharps + state.fifths for state in model.attributes[index : index + 2])
    if index == 0:
        yield leaf("divisions", TICKS_PER_QUARTER)
    if index == 0 or before != after:
        yield element("key", leaf("fifths", after - 12 * ((after > 7) - (after < -7))))
    if "<time" in source.source:
        for time in [time.copy() for group in source.find_all("attributes") for time in group.find_all("time")][:1]:
            time.unset("number")
            yield time
    if index == 0:
        yield leaf("staves", len(clefs))
        for staff, (sign, line) in enumerate(clefs, 1):
            yield element("clef", leaf("sign", sign), leaf("line", line), number=staff)
