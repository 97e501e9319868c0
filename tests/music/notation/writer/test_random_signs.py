"""Whatever signs a score has, its ties, slurs and sounding notes change only as the edits say."""

import re
from collections import Counter
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from beatedit_hf.music.edits.patching import apply_edits, edit_file
from beatedit_hf.music.piece import read_piece
from tests.builders import BEAT
from tests.music.notation.scores import hidden, note, part, score, style
from tests.music.notation.test_signs import BACK, DIAMOND, SLASH, TIES
from tests.music.notation.writer.test_random_edits import sounding
from tests.music.notation.writer.test_writer import slur
from tests.music.random_edits import random_edits

BARS = 12
SIGNS = re.compile(
    rb'<note print-object="no"><pitch>.*?</note>|<notehead>\w+</notehead>|<alter>0\.5</alter>|<measure-style>.*?</mea'
)


def random_bar(rng):
    """Return three beats, and the number of notes that sound in them."""
    names = [f"{step}5" for step in rng.permutation(list("CDEFGAB"))]
    start, stop = list(TIES.values())[rng.integers(len(TIES))]
    first, last = slur("start"), slur("stop")
    kinds = [
        (note(names[0], after=first) + note(names[1]) + note(names[2], after=last), 3),
        (note(names[0], after=start + first) + note(names[0], after=stop) + note(names[1], after=last), 2),
        (note(names[0], after=first) + note(names[1], after=start) + note(names[1], after=stop + last), 2),
        (
            "".join(note(name, 0.5, after=TIES["whole"][0]) for name in names[:2])
            + "".join(
                note(name, 2, chord, TIES["whole"][1]) for name, chord in zip(names, ("", "<chord/>"), strict=False)
            ),
            2,
        ),
        (note(names[0], 3) + BACK + hidden(note("C3", after="<voice>2</voice>") * 3), 1),
        (note(names[0]) + note("B4", after=SLASH) * 2, 1),
        (note(names[0], 2) + note("G4") + note("C5", 1, "<chord/>", DIAMOND), 2),
        (note("F4").replace("<alter>0", "<alter>0.5") + note(names[0], 2), 2),
    ]
    return kinds[rng.integers(len(kinds))]


def random_score(rng):
    bars, counts = map(list, zip(*(random_bar(rng) for _ in range(BARS)), strict=True))
    at = rng.integers(1, BARS - 1)
    bars[at], counts[at] = style("measure-repeat", "start", 1) + note("rest", 3), counts[at - 1]
    bars[at + 1] = style("measure-repeat", "stop") + bars[at + 1]
    return score(part(*bars, note("rest", 3), note("rest", 3))), sum(counts)


def marks(xml, tags):
    """Count the marks by their tags and sides."""
    return Counter((each.tag, each.get("type")) for each in fromstring(xml).iter() if each.tag in tags)


def loose_ties(xml):
    """Return the heads with a tie's mark that are not tied on that side."""
    bars, loose = fromstring(xml).find("part"), []
    inner = {
        (side, *head[1:])
        for each in read_piece(xml).sheet.staves[0].notes
        for side, heads in (("start", each.heads[:-1]), ("stop", each.heads[1:]))
        for head in heads
    }
    for at, bar in enumerate(bars):
        for index, head in enumerate(bar.findall("note")):
            loose += {(tie.get("type"), at, index) for tie in head.iter() if tie.tag in ("tie", "tied")} - inner
    return loose


@pytest.mark.parametrize("seed", range(40))
def test_ties_slurs_and_sounding_notes_change_only_as_the_edits_say(seed):
    rng = np.random.default_rng(seed)
    data, count = random_score(rng)
    piece = read_piece(data)
    assert len(piece.notes) == count
    edits = [edit for edit in random_edits(piece, rng, 8) if edit["tick"] < 3 * BARS * BEAT]
    result = edit_file(data, edits)
    assert result.warnings == []
    assert sounding(result.data) == sounding(apply_edits(data, edits))
    assert loose_ties(result.data) == []
    assert SIGNS.findall(result.data) == SIGNS.findall(data)
    slurs, before = (marks(xml, ("slur",)) for xml in (result.data, data))
    gone = sum(edit["op"] == "remove" or "duration" in edit.get("to", {}) for edit in edits)
    assert before["slur", "start"] - gone <= slurs["slur", "start"] == slurs["slur", "stop"] <= before["slur", "stop"]

    pitches = [edit | {"to": {"pitch": edit["pitch"] + 12}} for edit in edits if edit["op"] == "change"]
    repitched = edit_file(data, pitches).data
    assert marks(repitched, ("tie", "tied", "slur")) == marks(data, ("tie", "tied", "slur"))
    assert len(read_piece(repitched).notes) == count
