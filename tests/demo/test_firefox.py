"""One whole job in real headless Firefox."""

import pytest

from beatedit_hf.demo.tasks import EXAMPLES
from beatedit_hf.music.edits.patching import apply_edits
from benchmarks import browser
from tests.demo.browsing import drag, shown

pytestmark = pytest.mark.skipif(not (browser.FIREFOX and browser.GECKODRIVER), reason="needs Firefox and geckodriver")


def test_a_score_is_proof_read_filled_reloaded_and_downloaded(url, real):
    scan = EXAMPLES / "minuet-scanned.musicxml"
    with browser.firefox_visitor() as visitor:
        visitor.visit(url)
        visitor.upload(scan)
        visitor.choose("source", "scanned")
        visitor.click("[data-row]:not(.suggested) .action")
        assert shown(visitor, ".notehead.current")
        visitor.press("r")
        visitor.click("[data-task=completion]")
        visitor.click("[data-view=roll]")
        drag(visitor, 5, 6)
        visitor.field("chords").send_keys("Am | G")
        visitor.click(".run")
        visitor.reload()
        downloaded = visitor.download("score")
    fixed = apply_edits(scan, real["correction"](scan, source="scanned")["edits"][1:], keep_format=True)
    filled = real["completion"](fixed, bars=(5, 6), chords="Am | G")["file"]
    assert downloaded == ("minuet-scanned-edited.musicxml", filled)
