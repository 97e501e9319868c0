import pytest

from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.text import decode, read_times


def times_in(tmp_path, text, encoding="utf-8"):
    (tmp_path / "beats.txt").write_bytes(text.encode(encoding))
    return read_times(tmp_path / "beats.txt")


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n1\n1.75\n",
        "0.5\r\n\r\n1.0\r\n1.75",
        "0.5 1 1.75",
        "```\n\uff10\uff0e\uff15\n1\n1.75\n```",
        "[0.5, 1, 1.75]",
        "# tapped\n0.5 # first\n1\n1.75",
        "#####\n## Take 2, #1\n#Note the end\n0.5,#N/A\n1,#N/A\n1.75,#N/A",
        "|time|beat|\n|-|-|\n|0.5|1|\n|1|2|\n|1.75|3|",
        "time,beat\n0.5,beat\n1,beat\n1.75,beat",
        "time,beat\n0.5,1\n1.0,2\n1.75,3",
        "Zeit;Schlag\n0,5;1\n1;2\n1,75;3",
        "0.5\t0.5\tone\n1.0\t1.0\ttwo\n1.75\t1.75\tthree",
        "0.5\t0.5\tone\n\\\t80.0\t900.0\n1.0\t1.0\ttwo\n\\\t80.0\t900.0\n1.75\t1.75\tthree",
        "down beat\t0.5\nup\t1.0\nand up again\t1.75",
        "down;0,5\nup;1\nup;1,75",
        ",time\n0,0.5\n1,1.0\n2,1.75",
        "1.3 0.5\n1.4 1.0\n2.1 1.75",
        "1:1\t0.5\n1:2\t1.0\n1:3\t1.75",
        "bar,beat,seconds\n1,2,0.5\n2,1,1.0\n2,2,1.75",
        "05.01.2024\nTake 2\ntime\n0.5\n1\n1.75",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_times_are_read_however_they_are_laid_out(tmp_path, text, encoding):
    assert times_in(tmp_path, text, encoding) == [0.5, 1, 1.75]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no times"),
        ("0.5\n0:01\n", "Line 2 .* has '0:01'"),
        ("NaN\n1\n1.75", "Line 1 .* has 'NaN'"),
        ("time,beat\n,1\n1.1,2\n1.75,3", "Line 2 .* has ''"),
        ("time,label\n0.5,beat\n#N/A,beat\n1.5,beat", "Line 3 .* has '#N/A'"),
        ("0,5\n1\n#WERT!\n2", "Line 3 .* has '#WERT!'"),
        ("0.5;a\n1;b\n####;c\n2;d", "Line 3 .* has '####'"),
        ("#DIV/0!\n#REF!\n1\n1.75", "Line 1 .* has '#DIV/0!'"),
        ("time\n?\n1\n1.75", r"Line 2 .* has '\?'"),
        ("time,label\noops,beat\n1,beat\n1.75,beat", "Line 2 .* has 'oops'"),
        ("time,label\nabout 0.5,beat\n1,beat\n1.75,beat", "Line 2 .* has 'about'"),
        ("To do\n1. Count aloud\n2. Slow down", "a numbered list"),
        ("O.5\n1\n1.75", "Line 1 .* has 'O.5'"),
        ("time\n0..5\n1\n1.75", "Line 2 .* has '0..5'"),
        ("1.1\n1.2\n2.1\n2.2", "first column .* counts bars and beats"),
    ],
)
def test_other_text_is_refused(tmp_path, text, cause):
    with pytest.raises(OptionError, match=cause):
        times_in(tmp_path, text)


def test_whole_seconds_are_times_beside_the_numbers_of_the_beats(tmp_path):
    assert times_in(tmp_path, "1 1\n2 2\n3 1\n4 2") == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((text, "cp1252") for text in ("Flûte", "Mélodie", "Violão", "C°7", "Bø7", "Cœur")),
        *((text, "cp932") for text in ("ピアノ", "右手", "伴奏")),
        *((text, "gbk") for text in ("钢琴", "旋律", "鼓")),
        *((text, "utf-8") for text in ("", "B♭", "F+", "~{a~}", "0.5\n" * 60_000 + "é")),
        *(("0.5\n1\n", encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
    ],
    ids=lambda value: ascii(value[:12]),
)
def test_short_text_is_read_in_its_encoding(text, encoding):
    assert decode(text.encode(encoding)) == text
