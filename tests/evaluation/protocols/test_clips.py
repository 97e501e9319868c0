import pytest

from beatedit_hf.evaluation.protocols.clips import cut_clips
from beatedit_hf.evaluation.protocols.samples import draw_samples
from beatedit_hf.music.errors import OptionError
from tests.builders import BAR, melody, song


def sounds(notes, start=0):
    return sorted(zip((notes.tick - start).tolist(), notes.pitch.tolist(), notes.duration.tolist(), strict=True))


def test_a_clip_is_four_whole_bars_of_its_piece_and_nothing_else(samples):
    starts = set()
    for sample, clip in zip(samples, cut_clips(samples), strict=True):
        notes, bar = sample.piece.notes, 4 * 480
        stretches = [
            sounds(notes[(notes.tick >= start) & (notes.tick < start + 4 * bar)], start)
            for start in range(0, 29 * bar, bar)
        ]
        starts.add(stretches.index(sounds(clip.piece.notes)))
        assert (clip.piece.grid.bars, clip.passage, clip.corpus) == (4, slice(0, 16), sample.corpus)
    assert len(starts) > 1


def test_a_note_that_rings_on_ends_with_the_clip(tmp_path):
    tune = [note._replace(duration=BAR) if note.tick % BAR else note for note in melody(32)]
    (tmp_path / "ringing.mid").write_bytes(song(32, tune=tune))
    (clip,) = cut_clips(draw_samples(tmp_path, 1)[0])
    assert (clip.piece.notes.tick + clip.piece.notes.duration).max() == 4 * BAR


def test_pieces_too_short_for_a_clip_are_left_out(tmp_path):
    (tmp_path / "short.mid").write_bytes(song(3))
    with pytest.raises(OptionError, match="4 stated bars"):
        cut_clips(draw_samples(tmp_path, 2)[0])
    (tmp_path / "long.mid").write_bytes(song(4))
    assert [clip.name for clip in cut_clips(draw_samples(tmp_path, 2)[0])] == ["long.mid"]


def test_a_damaged_file_is_left_out(tmp_path):
    (tmp_path / "whole.mid").write_bytes(song(8))
    (tmp_path / "damaged.mid").write_bytes(song(8, events=[(0, bytes([0xB0, 7, 200]))]))  # a volume above 127
    samples = draw_samples(tmp_path, 2)[0]
    assert len(samples) == 2
    assert [clip.name for clip in cut_clips(samples)] == ["whole.mid"]
