"""Where a score lets its player add notes."""

from collections.abc import Iterator
from typing import NamedTuple

from beatedit_hf.music.notation.sheet import Sheet, bar_lines
from beatedit_hf.music.notation.signs import TIE_START, Sign
from beatedit_hf.music.notation.to_midi import lead_in, tick_of


class Ornament(NamedTuple):
    """Between two ticks of a score's MIDI file, any of these pitches may be played, and any number of times."""

    tick: int
    end: int
    lowest: int
    highest: int


def ornaments_of(sheet: Sheet) -> Iterator[Ornament]:
    """Yield the signs for trills, turns, mordents, tremolos and glissandos, and the cue and hidden notes.

    A sign holds for the whole stem and through a tie. Editors write cadenzas as cues, and ornaments as hidden notes.
    """
    lead, lines = float(lead_in(sheet.bars)), bar_lines(sheet.bars)
    for measures in sheet.measures:
        tied: dict[float, int] = {}
        for line, measure in zip(lines, measures, strict=False):
            stems = {(head.onset, head.voice): head.ornament for head in measure.heads if head.ornament is not None}
            for head in measure.heads:
                if head.pitch is None:
                    continue
                reach = stems.get((head.onset, head.voice), tied.pop(head.pitch, None))
                if reach is None and head.sign not in (Sign.CUE, Sign.HIDDEN):
                    continue
                if reach is not None and (head.played_ties | head.printed_ties) & TIE_START:
                    tied[head.pitch] = reach
                start, end = (lead + line + time / measure.unit for time in (head.onset, head.end))
                partner = (end - start) * (head.sign is Sign.TREMOLO)  # the two notes share both their lengths
                pitch, reach = round(head.pitch + head.attributes.semitones), reach or 0
                yield Ornament(tick_of(start - partner), tick_of(end + partner), pitch - reach, pitch + reach)
