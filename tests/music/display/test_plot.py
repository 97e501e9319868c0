import pytest

from beatedit_hf.music.display.piano_roll import draw
from beatedit_hf.music.display.plot import MOST_LINES, plot_edits, save_plot
from beatedit_hf.music.edits.format import addition, change, removal
from beatedit_hf.music.edits.patching import apply_edits
from beatedit_hf.music.errors import EditListError, OptionError
from beatedit_hf.music.piece import read_piece
from tests import builders
from tests.builders import BAR, BEAT

SONG = builders.song()
PIECE = read_piece(SONG, name="song.mid")
EDITS = [
    change(PIECE, 0, 0.9, pitch=50),
    removal(PIECE, 1, 0.8),
    change(PIECE, 4, 0.8, end_step=7),
    addition(PIECE, 0.7, track=2, channel=1, tick=9 * BAR, pitch=66, duration=BEAT, velocity=60),
]


def bars_in(figure):
    return [int(label.get_text()) for axes in figure.axes for label in axes.get_xticklabels()]


def boxes(figure, label):
    """Return the start, end and pitch of each note painted in one style."""
    painted = [shapes for axes in figure.axes for shapes in axes.collections if shapes.get_label() == label]
    extents = [path.get_extents() for shapes in painted for path in shapes.get_paths()]
    return [(box.x0, box.x1, box.y0 + 0.5) for box in extents]


@pytest.mark.parametrize(("left_out", "edits"), [({"added", "moved"}, []), ({"removed", "origin"}, EDITS)])
def test_the_drawing_holds_the_notes_before_and_after(left_out, edits):
    drawn = [(mark.tick, mark.end_tick, mark.pitch) for mark in draw(PIECE, EDITS).marks if mark.kind not in left_out]
    notes = [note for track in builders.notes_of(apply_edits(SONG, edits)) for note in track]
    assert sorted(drawn) == sorted((note.tick, note.tick + note.duration, note.pitch) for note in notes)


def test_each_kind_of_edit_is_painted_in_its_place_and_named():
    figure = plot_edits(SONG, [EDITS[0], EDITS[1], EDITS[3]])
    assert boxes(figure, "Moved from") == [(0, 0.5, 48)]
    assert boxes(figure, "Moved to") == [(0, 0.5, 50)]
    assert boxes(figure, "Removed") == [(0, 1, 72)]
    assert boxes(figure, "Added") == [(36, 37, 66)]
    assert [text.get_text() for axes in figure.axes for text in axes.texts] == ["C3", "D3", "C5", "F#4"]
    assert bars_in(figure) == list(range(1, 17))


def test_bars_choose_what_is_shown():
    figure = plot_edits(PIECE, EDITS, bars=(9, 99))
    assert bars_in(figure) == list(range(9, 17))
    assert figure.texts[0].get_text() == "song.mid: 1 edit"


@pytest.mark.parametrize("bars", [(17, 20), (5, 2), (1,), "1-4", (1.5, 2)])
def test_impossible_bars_are_refused(bars):
    with pytest.raises(OptionError, match=r"song\.mid"):
        plot_edits(PIECE, EDITS, bars)


def test_a_very_long_piece_keeps_the_lines_with_edits():
    piece = read_piece(builders.song(bars=400))
    figure = plot_edits(piece, [removal(piece, len(piece.notes) - 1, 0.9)])
    assert (len(figure.axes), bars_in(figure)[-1]) == (MOST_LINES, 400)
    assert "192 of 400 bars" in figure.texts[0].get_text()


def test_a_file_without_notes_shows_in_a_notebook():
    assert plot_edits(builders.song(tune=[], backing=[]), [])._repr_png_().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_a_plot_is_saved_whatever_the_piece_is_called(tmp_path, name, start):
    save_plot(tmp_path / name, read_piece(SONG, name="$\\frac$ <script> 曲\x1b.mid"), EDITS, (1, 2))
    image = (tmp_path / name).read_bytes()
    assert image.startswith(start)
    assert b"<script>" not in image


def test_a_failure_leaves_the_old_file(tmp_path):
    (tmp_path / "roll.png").write_bytes(b"old")
    with pytest.raises(EditListError):
        save_plot(tmp_path / "roll.png", SONG, [{**EDITS[1], "pitch": 1}])
    with pytest.raises(OptionError, match=r"roll\.mid cannot hold a picture"):
        save_plot(tmp_path / "roll.mid", SONG, EDITS)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"roll.png": b"old"}
