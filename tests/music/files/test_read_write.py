import os

import pytest

from beatedit_hf.music.errors import MusicFileError, OptionError
from beatedit_hf.music.files.folders import find_music_files
from beatedit_hf.music.files.read_write import write_atomically


def test_missing_folders_are_made_and_no_draft_is_left(tmp_path):
    write_atomically(tmp_path / "out" / "take.mid", b"new")
    assert [(path.name, path.read_bytes()) for path in (tmp_path / "out").iterdir()] == [("take.mid", b"new")]


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "take.mid").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OptionError, match=r"take\.mid cannot be written: No space left"):
        write_atomically(tmp_path / "take.mid", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_link_is_written_through_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "take.mid", tmp_path / "link.mid"
    target.touch(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, b"new", 0o600)


@pytest.mark.parametrize(("path", "cause"), [(".", "it is a folder"), ("file/take.mid", "is a file, not a folder")])
def test_an_impossible_path_is_refused(tmp_path, path, cause):
    (tmp_path / "file").touch()
    with pytest.raises(OptionError, match=cause):
        write_atomically(tmp_path / path, b"new")


def test_a_folder_is_searched_in_depth_for_music_alone(tmp_path):
    for name in ["b.mid", "a/c.mxl", "notes.txt", ".cache/d.mid"]:
        write_atomically(tmp_path / name, b"")
    assert find_music_files(tmp_path) == [tmp_path / "a" / "c.mxl", tmp_path / "b.mid"]
    with pytest.raises(MusicFileError, match="does not exist"):
        find_music_files(tmp_path / "gone")


@pytest.mark.skipif(getattr(os, "geteuid", lambda: 1)() != 0, reason="only root may give a file away")
def test_a_file_keeps_its_owner(tmp_path):
    (target := tmp_path / "take.mid").touch(0o640)
    os.chown(target, 1234, 5678)
    write_atomically(target, b"new")
    assert (target.stat().st_uid, target.stat().st_gid, target.stat().st_mode & 0o777) == (1234, 5678, 0o640)
