"""The markup of a result. `static/review.js` brings it to life. Whatever comes from a file is escaped here."""

import json
from collections import Counter
from dataclasses import asdict
from html import escape
from typing import Any

from beatedit_hf.demo import score_view
from beatedit_hf.demo.choices import Choice, choices_of, draw_offered
from beatedit_hf.demo.parcels import parcel
from beatedit_hf.demo.playback import performance
from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.songs import parts_of, voices_of
from beatedit_hf.demo.svg_roll import Roll, legend
from beatedit_hf.demo.tasks import COMPLETION, CORRECTION
from beatedit_hf.music.display.describe import counted_beat, describe
from beatedit_hf.music.display.engraving import can_engrave
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.roll import ACCOMPANIMENT

KINDS = {"add": "added", "remove": "removed", "change": "moved"}

TRANSPORT = """
<div class="transport">
  <button data-play="before" aria-pressed="false">Before</button>
  <button data-play="after" aria-pressed="false">After</button>
  <button class="passage" data-do="wholePiece" title="Back to the whole piece (Esc)"></button>
  <span class="hint">Drag across the music to choose bars</span>
  <span class="joined views">
    <button data-view="score" aria-pressed="false">Score</button>
    <button data-view="roll" aria-pressed="true">Roll</button>
  </span>
  <span class="joined zoom">
    <button data-do="zoomOut" aria-label="Zoom out">&minus;</button>
    <button data-do="zoomIn" aria-label="Zoom in">+</button>
  </span>
</div>"""
SCORE = f"""
<div class="view" data-shows="score" hidden>
  <div class="score" tabindex="0" role="group" aria-label="Score"></div>
  <div class="caption">{score_view.LEGEND}<span class="pager">
    <button data-do="previousPage" aria-label="Earlier bars">&lsaquo;</button><span class="page"></span>
    <button data-do="nextPage" aria-label="Later bars">&rsaquo;</button>
  </span></div>
</div>"""
SUGGESTED = '<li><i class="ring suggestion"></i>Suggested</li>'
DRAG_HINT = '<p class="hint touch-only">Drag along the bar numbers to choose bars</p>'
VARIATIONS = """
<div class="variations"><span class="versions" role="group" aria-label="Variations"></span>
  <button data-do="vary">Another variation</button></div>"""
STEPPER = """
<div class="stepper">
  <button data-do="previous" aria-keyshortcuts="ArrowUp">Back<kbd>&uarr;</kbd></button>
  <button data-do="next" aria-keyshortcuts="ArrowDown N">Next<kbd>&darr;</kbd></button>
  <button data-do="listen" aria-keyshortcuts="Space P">Play<kbd>Space</kbd></button>
  <button data-do="accept" aria-keyshortcuts="A">Accept<kbd>A</kbd></button>
  <button data-do="reject" aria-keyshortcuts="R">Reject<kbd>R</kbd></button>
</div>"""
ALL_AT_ONCE = """
<span class="all"><button class="quiet" data-do="acceptAll">Accept all</button>
  <button class="quiet" data-do="rejectAll">Reject all</button></span>"""


def review(proposal: Proposal) -> str:
    """Return the HTML of a result: the player, the piano roll, a place for the score, and the list of edits."""
    offered, drawing, choices = proposal.offered, draw_offered(proposal), choices_of(proposal)
    data = _facts(proposal) | {
        "performance": performance(drawing, offered),
        "choices": [asdict(choice) for choice in choices],
    }
    warnings = "".join(f'<p class="warning">{escape(warning)}</p>' for warning in proposal.warnings)
    rows = "".join(
        _row(proposal, row, choice, [offered[place] for place in choice.edits]) for row, choice in enumerate(choices)
    )
    return f"""
<section class="review" data-review="{escape(json.dumps(data))}">
  <div class="stage">{TRANSPORT}
    <div class="view" data-shows="roll">{Roll(drawing).html()}
      <div class="caption">{legend(drawing, SUGGESTED)}{DRAG_HINT}</div>
    </div>{SCORE}
  </div>
  <aside>
    <div class="summary"><p class="status" role="status"></p>{ALL_AT_ONCE if proposal.edits else ""}</div>
    {VARIATIONS if proposal.task.varies and (proposal.edits or proposal.bars) else ""}
    <div class="edits" tabindex="0" role="group" aria-label="Edits">
      {warnings}{"" if proposal.edits else f'<p class="nothing">{_no_edits(proposal)}</p>'}<ol>{rows}</ol>
    </div>
    {STEPPER if choices else ""}
  </aside>
</section>"""


def _facts(proposal: Proposal) -> dict[str, Any]:
    """Return what the workspace around the review needs to know."""
    piece = proposal.piece
    return {
        "parcel": parcel(proposal),
        "fingerprint": proposal.fingerprint(),
        "isFill": proposal.task is COMPLETION,
        "hasChords": piece.chords is not None,
        "isScore": piece.musicxml is not None,
        "barsAPage": score_view.bars_a_page(piece) if piece.musicxml and can_engrave() else None,
        "ends": [piece.grid.first_bar, piece.grid.bars],
        "bars": proposal.bars,
        "parts": list(parts_of(piece).items()),
        "voices": voices_of(piece)._asdict(),
        "source": proposal.source,
        "threshold": proposal.threshold,
        "lowestThreshold": proposal.lowest_threshold,
    }


def _no_edits(proposal: Proposal) -> str:
    piece = proposal.piece
    if proposal.task is CORRECTION and piece.chords is not None and ACCOMPANIMENT not in piece.voice:
        return f"{CORRECTION.nothing_found} This is a lead sheet, so “{COMPLETION.title}” can accompany it."
    if proposal.task is not COMPLETION or not proposal.bars:
        return proposal.task.nothing_found
    first, last = proposal.bars
    bars = f"bar {first}" if first == last else f"bars {first} to {last}"
    return f"The model would leave {bars} unchanged. Try another variation, or more or fewer notes."


def _row(proposal: Proposal, row: int, choice: Choice, edits: list[Edit]) -> str:
    edit, place, score = edits[0], f"Bar {choice.bar}", ""
    if proposal.task is COMPLETION:
        kind, words, detail = "added", place, _tally(edits)
    else:
        track, words = _track_and_action(proposal.whole_piece, edit)
        kind, score = KINDS[edit["op"]], f"{edit['score']:.0%}"
        time = [edit["time"]] if "time" in edit else []
        detail = " · ".join([f"{place}, beat {counted_beat(proposal.whole_piece, edit):.3g}", *time, track])
    label = escape(f"Keep {words}: {detail}")
    return (
        f'<li data-row="{row}" class="{kind}{" suggested" * choice.suggested}">'
        f'<label><input type="checkbox" aria-label="{label}"></label>'
        f'<div><b class="action">{escape(words)}</b>{_tag(choice, edit)}<small>{escape(detail)}</small></div>'
        f'<span class="confidence" title="The chance that this edit is right">{score}</span></li>'
    )


def _tag(choice: Choice, edit: Edit) -> str:
    if choice.suggested:
        return f"<em>{'or instead' if choice.rivals else 'suggested'}</em>"
    return "<em>split note</em>" if choice.partners and edit["op"] == "remove" else ""


def _tally(edits: list[Edit]) -> str:
    """Return such as "8 notes added, 3 removed"."""
    counts: Counter[str] = Counter(edit["op"] for edit in edits)
    (count, kind), *others = [(counts[op], kind) for op, kind in KINDS.items() if counts[op]]
    return ", ".join([f"{count} note{'s' * (count != 1)} {kind}", *(f"{count} {kind}" for count, kind in others)])


def _track_and_action(piece: Piece, edit: Edit) -> tuple[str, str]:
    """Take the command's line apart, so that the list and the terminal use the same words."""
    place, _, action = describe(piece, edit).rpartition(": ")
    return place.split(", ", 2)[2], action.rpartition(" (")[0].replace("->", "→")
