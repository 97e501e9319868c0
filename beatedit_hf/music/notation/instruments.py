"""Read what the list of parts says about a part's instrument."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from beatedit_hf.music.midi.events import DRUM_CHANNEL
from beatedit_hf.music.notation.instrument_sounds import name_of_program, program_of_sound
from beatedit_hf.music.notation.reading import ReadPart
from beatedit_hf.music.notation.values import whole_number

SNARE = 38  # for an unpitched note whose sound the score does not state


class Instrument(NamedTuple):
    """A part's name and sound. Programs count from 0."""

    name: str
    program: int
    is_kit: bool  # its pitched notes choose drums too
    drums: dict[str | None, int]  # the key of each unpitched instrument, by its id

    def drum(self, named: str | None) -> int:
        """Return the key of an unpitched note that names this instrument, or none."""
        return self.drums.get(named) or next(iter(self.drums.values()), SNARE)


def read_instrument(part: ReadPart) -> Instrument:
    """Return the part's instrument. Its program is the one stated, or else the nearest to its standard sound."""
    entry = Element("score-part") if part.entry is None else part.entry
    sounds = entry.findall("midi-instrument")
    drums = {sound.get("id"): key for sound in sounds if (key := midi_number(sound, "midi-unpitched"))}
    first = next(iter(sounds), entry)
    program, channel = midi_number(first, "midi-program"), midi_number(first, "midi-channel")
    name = entry.findtext("part-name") or entry.findtext("score-instrument/instrument-name", "")
    if not name and program is not None and not drums:
        name = name_of_program(program)
    if first.get("id") in drums:
        program, channel = 0, DRUM_CHANNEL if channel is None else channel
    is_kit = channel == DRUM_CHANNEL and not program
    if program is None and not is_kit:
        program = program_of_sound(entry.findtext("score-instrument/instrument-sound", ""))
    return Instrument(" ".join(name.split()), program or 0, is_kit, drums)


def midi_number(sound: Element, tag: str) -> int | None:
    """Return a number of a `<midi-instrument>` counted from 0, as MusicXML counts it from 1, or None."""
    text = sound.findtext(tag, "").strip()
    return max(whole_number(text) - 1, 0) if text else None
