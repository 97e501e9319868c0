import pytest

from beatedit_hf.music.errors import MusicFileError
from beatedit_hf.music.notation.containers import is_xml, parse_xml
from tests.music.notation.scores import note, part, score


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16be", "shift_jis", "gbk", "euc-kr", "big5"])
def test_xml_is_read_in_the_encoding_that_it_declares(encoding):
    data = score(part(note("C5", 3)), name="右手", encoding=encoding)
    assert is_xml(data)
    assert parse_xml(data, "a.xml").findtext("part-list/score-part/part-name") == "右手"


@pytest.mark.parametrize(("declared", "saved"), [("utf-8", "cp1252"), ("utf-16", "utf-8"), ("martian", "utf-8")])
def test_xml_in_another_encoding_is_refused_for_that(declared, saved):
    text = score(part(note("C5", 3)), name="Flûte").decode().replace("utf-8", declared)
    with pytest.raises(MusicFileError, match=r"a\.xml .* not in the encoding that it declares"):
        parse_xml(text.encode(saved), "a.xml")
