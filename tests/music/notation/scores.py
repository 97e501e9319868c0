"""Small MusicXML files, built from note names."""

import base64
import io
import zipfile
from collections import defaultdict
from xml.etree.ElementTree import SubElement, fromstring, tostring

import pytest
import symusic

from beatedit_hf.music.midi.keys import Key, note_name
from tests.builders import BAR, BEAT

DOCTYPE = '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN" "partwise.dtd">'
REPEAT = '<barline location="right"><repeat direction="backward"/></barline>'


def note(name, beats=1, before="", after=""):
    alter = name.count("#") - name.count("b")
    pitch = f"<pitch><step>{name[0]}</step><alter>{alter}</alter><octave>{name[-1]}</octave></pitch>"
    duration = f"<duration>{round(beats * 12)}</duration>" if beats else ""
    return f"<note>{before}{'<rest/>' if name == 'rest' else pitch}{duration}{after}</note>"


def harmony(root, kind="major", more=""):
    alter = root.count("#") - root.count("b")
    step = f"<root-step>{root[0]}</root-step><root-alter>{alter}</root-alter>"
    return f"<harmony><root>{step}</root><kind>{kind}</kind>{more}</harmony>"


def time(beats, unit):
    return f"<time><beats>{beats}</beats><beat-type>{unit}</beat-type></time>"


def part(*bars, numbers=None, attributes=""):
    """Bars in 3/4. Those numbered 0 or X1 do not count."""
    opening = f"<attributes><divisions>12</divisions>{time(3, 4)}{attributes}</attributes>"
    return "".join(
        f'<measure number="{number}" implicit="{"yes" if number in (0, "X1") else "no"}">{bar}</measure>'
        for number, bar in zip(numbers or range(1, len(bars) + 1), [opening + bars[0], *bars[1:]], strict=True)
    )


def score(*parts, name="Flute", encoding="utf-8"):
    names = "".join(f'<score-part id="P{at}"><part-name>{name}</part-name></score-part>' for at in range(len(parts)))
    music = "".join(f'<part id="P{at}">{bars}</part>' for at, bars in enumerate(parts))
    head = f'<?xml version="1.0" encoding="{encoding}"?>{DOCTYPE}'
    return f"{head}<score-partwise><part-list>{names}</part-list>{music}</score-partwise>".encode(encoding)


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def line(notes):
    """A part in 4/4 of `Note`s from `tests.builders`, which fill a bar or leave it empty."""
    bars = defaultdict(str)
    for each in notes:
        bars[each.tick // BAR] += note(note_name(each.pitch, Key(0)), each.duration / BEAT)
    return part(*(bars[at] or note("rest", 4) for at in range(max(bars) + 1))).replace(time(3, 4), time(4, 4))


def played_by_verovio(xml):
    """Return the start and end in ticks, and the pitch, of each note that Verovio plays."""
    toolkit = pytest.importorskip("verovio").toolkit()
    assert toolkit.loadData(xml.decode())
    midi = symusic.Score.from_midi(base64.b64decode(toolkit.renderToMIDI())).resample(BEAT)
    return sorted((each.start, each.end, each.pitch) for track in midi.tracks for each in track.notes)


def direction(mark, staff=1):
    return f"<direction><direction-type>{mark}</direction-type><staff>{staff}</staff></direction>"


def on_two_staves(upper, lower):
    """One bar in 3/4. The notes must have nothing after their duration, or else their own voice and staff."""
    upper, lower = (
        notes.replace("</duration></note>", f"</duration><voice>{staff}</voice><staff>{staff}</staff></note>")
        for staff, notes in enumerate((upper, lower), 1)
    )
    return f"{upper}<backup><duration>36</duration></backup>{lower}"


def tablature(staff):
    """The clef and the strings of a guitar."""
    lines = "".join(
        f'<staff-tuning line="{line}"><tuning-step>{step}</tuning-step><tuning-octave>{octave}</tuning-octave>'
        "</staff-tuning>"
        for line, (step, octave) in enumerate(("E2", "A2", "D3", "G3", "B3", "E4"), 1)
    )
    details = f'<staff-details number="{staff}"><staff-lines>6</staff-lines>{lines}</staff-details>'
    return f'<clef number="{staff}"><sign>TAB</sign></clef>{details}'


def guitar():
    """E, F and G on the first string, in notation and in tablature."""
    frets = {"E4": 0, "F4": 1, "G4": 3}
    place = "<voice>2</voice><staff>2</staff>"
    place += "<notations><technical><string>1</string><fret>{}</fret></technical></notations>"
    lower = "".join(note(name, after=place.format(fret)) for name, fret in frets.items())
    bar = on_two_staves("".join(map(note, frets)), lower)
    return score(part(bar, attributes=f"<staves>2</staves>{tablature(2)}"), name="Guitar")


def timewise(partwise):
    root = fromstring(partwise)
    parts = root.findall("part")
    root.tag, root[1:] = "score-timewise", []
    for bars in zip(*parts, strict=True):
        measure = SubElement(root, "measure", bars[0].attrib)
        for each, bar in zip(parts, bars, strict=True):
            SubElement(measure, "part", each.attrib).extend(bar)
    return tostring(root)


def hidden(xml):
    return xml.replace("<note>", '<note print-object="no">')


def style(tag, side, content=""):
    return f'<attributes><measure-style><{tag} type="{side}">{content}</{tag}></measure-style></attributes>'
