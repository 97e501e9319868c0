import pytest

from beatedit_hf.music.display.describe import describe
from beatedit_hf.music.edits.format import removal
from beatedit_hf.music.edits.patching import apply_edits, edit_file
from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.limits import MAX_BYTES, MAX_SCORE_SYMBOLS, MAX_STAVES, MAX_XML_TAGS
from beatedit_hf.music.piece import read_piece
from beatedit_hf.music.roll import ACCOMPANIMENT, MELODY
from tests.builders import BEAT, notes_of
from tests.music.notation.scores import REPEAT, note, part, score, time, zipped


def places(piece):
    return [(edit["bar"], edit["beat"]) for edit in (removal(piece, at, 1) for at in range(len(piece.notes)))]


def sounds(data):
    return [(each.tick / BEAT, each.duration / BEAT, each.pitch) for each in notes_of(read_piece(data).data)[1]]


FULL, ONE, TWO = note("C5", 3), note("G4"), note("E5", 2)
PICKUP = score(part(ONE, FULL, TWO, numbers=[0, 1, 2]))


@pytest.mark.parametrize(
    ("bars", "numbers", "expected"),
    [
        ([FULL, ONE + TWO], [1, 2], [(1, 1), (2, 1), (2, 2)]),
        ([ONE, FULL, TWO], [0, 1, 2], [(0, 3), (1, 1), (2, 1)]),
        ([ONE, FULL, TWO], [1, 2, 3], [(1, 3), (2, 1), (3, 1)]),
        ([note("G4", 0.5), FULL], [0, 1], [(0, 3.5), (1, 1)]),
        ([FULL, FULL], [41, 42], [(41, 1), (42, 1)]),
        ([ONE, TWO + REPEAT, ONE, FULL], [0, 1, "X1", 2], [(0, 3), (1, 1), (1, 3), (2, 1)]),
        ([FULL, FULL + TWO, FULL], [1, 2, 3], [(1, 1), (2, 1), (2, 4), (3, 1)]),
        ([FULL, "", FULL], [1, 2, 3], [(1, 1), (3, 1)]),
        ([FULL, f"<attributes>{time(7, 8)}</attributes>{note('C5', 3.5)}", ONE], [1, 2, 3], [(1, 1), (2, 1), (3, 1)]),
        ([FULL, FULL, FULL], [1, 2, 1], [(1, 1), (2, 1), (3, 1)]),
    ],
    ids=["plain", "pickup", "counted pickup", "eighth", "excerpt", "split bar", "cadenza", "empty", "7/8", "restart"],
)
def test_edits_carry_the_bar_numbers_of_the_score(bars, numbers, expected):
    assert places(read_piece(score(part(*bars, numbers=numbers)))) == expected


def test_the_numbers_survive_in_the_edited_midi_file():
    result = apply_edits(PICKUP, [removal(read_piece(PICKUP), 1, 1)])
    assert places(read_piece(result)) == [(0, 3), (2, 1)]


def test_a_compressed_score_gives_the_same_file():
    manifest = '<container><rootfiles><rootfile full-path="music/a.xml"/></rootfiles></container>'
    data = zipped({"META-INF/container.xml": manifest, "music/a.xml": PICKUP, "z.xml": "<other/>"})
    assert read_piece(data).data == read_piece(zipped({"a.musicxml": PICKUP})).data == read_piece(PICKUP).data


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-2"])
def test_a_score_is_read_in_its_encoding(encoding):
    assert read_piece(score(part(FULL), name="Głos", encoding=encoding)).track_names[1] == "Głos"


def test_ties_chords_triplets_and_grace_notes_sound_as_written():
    first = note("C5", 2) + note("E5", 2, "<chord/>") + note("G4", after='<tie type="start"/>')
    second = note("G4", after='<tie type="stop"/>') + note("B4", 0, "<grace/>") + note("A4", 1 / 3) * 3 + note("rest")
    assert sounds(score(part(first, second))) == [
        (0, 2, 72),
        (0, 2, 76),
        (2, 2, 67),
        (4 - 1 / 16, 1 / 16, 71),
        *((third / 3, 1 / 3, 69) for third in (12, 13, 14)),
    ]


def test_a_transposing_instrument_sounds_at_concert_pitch():
    clarinet = "<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>"
    assert sounds(score(part(FULL, attributes=clarinet))) == [(0, 3, 70)]


def test_the_staves_of_a_piano_are_its_voices_and_notes_are_spelled_by_its_key():
    right, left = note("Ab4", 3, after="<staff>1</staff>"), note("Db5", 3, after="<staff>2</staff>")
    bar = f'<sound tempo="72"/>{right}<backup><duration>36</duration></backup>{left}'
    piece = read_piece(score(part(bar, attributes="<key><fifths>-4</fifths></key><staves>2</staves>"), name="Piano"))
    assert (piece.voice.tolist(), piece.tempo) == ([MELODY, ACCOMPANIMENT], 72)
    assert describe(piece, removal(piece, 1, 1)) == "bar 1, beat 1, Piano LH: remove Db5 (100%)"


def test_unpitched_notes_become_drums():
    position = "<display-step>C</display-step><display-octave>5</display-octave>"
    piece = read_piece(
        score(part(FULL), part(f"<note><unpitched>{position}</unpitched><duration>36</duration></note>"))
    )
    assert (len(piece.notes), [hit.channel for hit in notes_of(piece.data)[2]]) == (1, [9])


def test_repeats_are_not_played_out_and_only_a_midi_result_warns_of_it():
    piece = read_piece(score(part(FULL + REPEAT, FULL)), name="air.xml")
    assert (len(piece.notes), piece.warnings, edit_file(piece, []).warnings) == (2, [], [])
    assert edit_file(piece, [], keep_format=False).warnings == [
        "The repeats of air.xml are not played out: the result has each written bar once."
    ]


REFUSALS = {
    "not valid XML": lambda: PICKUP[:-40],
    "not a MusicXML score": lambda: b'<?xml version="1.0"?><svg/>',
    "declares XML entities": lambda: (
        b'<!DOCTYPE score-partwise [<!ENTITY a "la">]><score-partwise>&a;</score-partwise>'
    ),
    "cannot be read": lambda: score(part(note("H4"))),
    "no MusicXML score in it": lambda: zipped({"readme.txt": "la"}),
    "damaged or encrypted": lambda: zipped({"a.xml": PICKUP})[:-30],
    "unpacked, is larger than the limit": lambda: zipped({"a.xml": bytes(MAX_BYTES + 1)}),
    "limit of 128 parts": lambda: score(*[part(FULL)] * (MAX_STAVES + 1)),
    "notes, rests, marks and bars": lambda: score(part("<note/>" * MAX_SCORE_SYMBOLS)),
    "XML elements and attributes": lambda: zipped({"a.xml": b"<score-partwise>" + b"<a/>" * MAX_XML_TAGS}),
    "<staves> above the limit": lambda: score(part(FULL, attributes="<staves>99999</staves>")),
    "limit of 100,000 beats": lambda: score(part(note("C5", 10**6))),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_bad_score_is_refused_by_name(cause):
    with pytest.raises(MusicFileError, match=rf"air\.xml.*{cause}"):
        read_piece(REFUSALS[cause](), name="air.xml")


@pytest.mark.parametrize(
    ("bars", "numbers", "named"),
    [
        ([FULL, TWO, FULL], [1, 2, 3], "bar 2"),
        ([FULL + ONE, FULL, TWO, FULL, ONE], [7, 8, 9, 10, 11], "bar 7, bar 9 and bar 11"),
        ([ONE, FULL, TWO], [0, 1, 2], None),
        ([FULL, TWO + REPEAT, ONE, FULL], [1, 2, "X1", 3], None),
        ([ONE, FULL, TWO + REPEAT, FULL], [0, 1, 2, 3], None),
        ([FULL, note("rest", 4), FULL], [1, 2, 3], None),
    ],
    ids=["short", "several", "pickup", "split", "repeat to the pickup", "whole rest"],
)
def test_a_bar_that_does_not_add_up_is_named(bars, numbers, named):
    warnings = read_piece(score(part(*bars, numbers=numbers)), name="air.xml").warnings
    expected = f"The notes of air.xml do not add up to the meter in {named}; check the rhythm there."
    assert [warning for warning in warnings if "add up" in warning] == [expected] * bool(named)


def test_a_short_bar_is_named_although_another_part_fills_it():
    (warning,) = read_piece(score(part(FULL, FULL, FULL), part(FULL, TWO, FULL))).warnings
    assert "in bar 2;" in warning


def test_rounded_tuplets_do_not_move_the_later_bars():
    septuplets = note("C4", 69 / 12) * 21  # each is 69 of 480, where 68.57 would be exact
    xml = score(part(septuplets, note("D4", 1440 / 12))).replace(b"<divisions>12<", b"<divisions>480<")
    assert read_piece(xml).notes.tick[-1] == 1440
