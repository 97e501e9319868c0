"""The markup of a result. `static/review.js` brings it to life. Whatever comes from a file is escaped here."""

from collections import Counter, defaultdict
from dataclasses import replace
from html import escape
from itertools import zip_longest
from typing import Any

import numpy as np

from beatedit_hf.demo import score_view
from beatedit_hf.demo.options import LONGEST_CHORDS
from beatedit_hf.demo.playback import performance
from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.rows import Row, note_of, rivals_of
from beatedit_hf.demo.songs import Song, parts_of, voices_of
from beatedit_hf.demo.svg_roll import Roll, legend
from beatedit_hf.demo.tasks import COMPLETION, CORRECTION, EDITING, Task
from beatedit_hf.demo.wording import in_page_words
from beatedit_hf.music.display.describe import action_of, counted_beat, part_label
from beatedit_hf.music.display.engraving import can_engrave
from beatedit_hf.music.display.note_names import names_of_edit
from beatedit_hf.music.display.piano_roll import Drawing, draw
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
AS_IT_WAS = """<button data-do="flip" aria-pressed="false" aria-keyshortcuts="W"
  title="Show the music without this list's edits (W)">As it was</button>"""
SCORE = f"""
<div class="view" data-shows="score" hidden>
  <div class="score" tabindex="0" role="group" aria-label="Score"></div>
  <div class="caption">{score_view.LEGEND}<span class="pager">
    <button data-do="previousPage" aria-label="Earlier bars">&lsaquo;</button><span class="page"></span>
    <button data-do="nextPage" aria-label="Later bars">&rsaquo;</button>
  </span>{AS_IT_WAS}</div>
</div>"""
SUGGESTED = '<li><i class="ring suggestion"></i>Suggested</li>'
DRAG_HINT = '<p class="hint touch-only">Drag along the bar numbers to choose bars</p>'
VARIATIONS = """
<div class="variations"><span class="versions" role="group" aria-label="Variations"></span>
  <button data-do="vary">Another variation</button></div>"""
CHORDS = """
<p class="harmony"><span>{chords}</span><button class="quiet" data-do="editChords">Change these chords</button></p>"""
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


def review(task: Task, song: Song, piece: Piece, whole: Piece, proposal: Proposal, rows: list[Row]) -> dict[str, Any]:
    """Return the `html` of the player, the roll, a place for the score and the list, and what the scripts must know.

    `whole` is the piece with every bar that is to be shown. Edits are numbered through all the rows.
    """
    edits = [edit for row in rows for edit in row.edits]
    later_pieces = {id(edit) for row in rows if not row.by_bar for edit in row.edits[1:]}
    by_note: dict[object, list[int]] = defaultdict(list)
    for number, edit in enumerate(edits):
        by_note[note_of(edit)].append(number)
    drawing = _draw_rivals(whole, edits, list(by_note.values()))
    roll = Roll(drawing, joined={number for number, edit in enumerate(edits) if id(edit) in later_pieces})
    rivals, words = rivals_of(rows), [_words(whole, row) for row in rows]
    warnings = "".join(f'<p class="warning">{escape(in_page_words(warning))}</p>' for warning in proposal.warnings)
    remarks = "".join(f"<p>{escape(remark)}</p>" for remark in proposal.remarks)
    chords = proposal.chords or ""
    remarks += CHORDS.format(chords=escape(chords)) if 0 < len(chords) <= LONGEST_CHORDS else ""
    is_explained = task is EDITING and proposal.warnings  # that editor says itself why it changed nothing
    nothing = "" if rows or is_explained else f'<p class="nothing">{_no_edits(task, piece, proposal)}</p>'
    items = "".join(map(_row, range(len(rows)), rows, words, rivals))
    html = f"""
<section class="review">
  <div class="stage">{TRANSPORT}
    <div class="view" data-shows="roll">{roll.html()}
      <div class="caption">{legend(drawing, SUGGESTED)}{DRAG_HINT}{AS_IT_WAS}</div>
    </div>{SCORE}
  </div>
  <aside>
    <div class="summary"><p class="status" role="status"></p>{ALL_AT_ONCE}</div>
    {VARIATIONS if task.varies else ""}
    <div class="edits" tabindex="0" role="group" aria-label="Edits"><div class="earlier"></div>
      <div class="remarks">{remarks}</div>{warnings}{nothing}<ol>{items}</ol>
    </div>
    {STEPPER if rows else ""}
  </aside>
</section>"""
    return {
        "html": html,
        "rows": list(map(_row_data, rows, words, rivals)),
        "firstOfNote": [by_note[note_of(edit)][0] for edit in edits],
        "performance": performance(drawing, edits),
        "hasChords": piece.chords is not None,
        "isScore": piece.musicxml is not None,
        "isTake": piece.is_take,
        "barsAPage": score_view.bars_a_page(piece) if piece.musicxml and can_engrave() else None,
        "ends": [piece.grid.first_bar, piece.grid.bars],
        "parts": list(parts_of(piece).items()),
        "voices": voices_of(piece)._asdict(),
        "tunes": list(song.tunes().items()),
    }


def _draw_rivals(piece: Piece, edits: list[Edit], by_note: list[list[int]]) -> Drawing:
    """`draw` takes one edit of a note, so rivals are drawn apart and laid over each other."""
    layers = [[number for number in layer if number is not None] for layer in zip_longest(*by_note)]
    drawings = [draw(piece, [edits[number] for number in layer]) for layer in layers or [[]]]
    spans = [span for span in drawings[0].spans() if span[0].edit is None]
    for layer, drawing in zip(layers, drawings, strict=False):
        for mark, start, end in drawing.spans():
            if mark.edit is not None:
                spans.append((mark._replace(edit=layer[mark.edit]), start, end))
    marks, starts, ends = zip(*spans, strict=True) if spans else ((), (), ())
    return replace(drawings[0], marks=list(marks), starts=np.array(starts), ends=np.array(ends))


def _no_edits(task: Task, piece: Piece, proposal: Proposal) -> str:
    first, last = map(int, proposal.bars or (0, 0))
    bars = f"bar {first}" if first == last else f"bars {first} to {last}"
    if task is COMPLETION and proposal.bars:
        return f"The model would leave {bars} unchanged. Try another variation, or more or fewer notes."
    nothing = task.nothing_found.format(where=f" in {bars}" if proposal.bars else "")
    if task is CORRECTION and piece.chords is not None and ACCOMPANIMENT not in piece.voice:
        return f"{nothing} This is a lead sheet, so “{COMPLETION.title}” can accompany it."
    return nothing


def _row_data(row: Row, words: tuple[str, str], rivals: list[int]) -> dict[str, Any]:
    facts = {"key": row.key, "bar": row.bar, "edits": row.edits, "byBar": row.by_bar, "suggested": row.suggested}
    return facts | {"ticked": row.ticked, "rivals": rivals, "words": words}


def _row(index: int, row: Row, words: tuple[str, str], rivals: list[int]) -> str:
    action, detail = map(escape, words)
    kind = "added" if row.by_bar else KINDS[row.edits[0]["op"]]
    score = "" if row.by_bar else f"{min(edit['score'] for edit in row.edits):.0%}"
    tag = "undoes an earlier step" if row.held else "or instead" if rivals else "suggested"
    return (
        f'<li data-row="{index}" class="{kind}{" suggested" * row.suggested}">'
        f'<label><input type="checkbox" aria-label="Keep {action}: {detail}"></label>'
        f'<div><b class="action">{action}</b><em data-open="{tag}"></em><small>{detail}</small></div>'
        f'<span class="confidence" title="The chance that this edit is right">{score}</span></li>'
    )


def _words(piece: Piece, row: Row) -> tuple[str, str]:
    """Return what a row does, and where, in the command's words."""
    edit = row.edits[0]
    if row.by_bar:
        return f"Bar {row.bar}", _tally(row.edits)
    action = action_of(piece, edit).replace("->", "→")
    if len(row.edits) > 1:
        action = f"join {len(row.edits)} pieces of {names_of_edit(piece, edit)[0]}"
    time = [edit["time"]] if "time" in edit else []
    bar = f"Bar {row.bar}, beat {counted_beat(piece, edit):.3g}"
    bar = f"Bar {edit['reference_bar']} of the score" if "reference_bar" in edit else bar
    return action, " · ".join([bar, *time, part_label(piece, edit)])


def _tally(edits: list[Edit]) -> str:
    """Return such as "8 notes added, 3 removed"."""
    counts: Counter[str] = Counter(edit["op"] for edit in edits)
    (count, kind), *others = [(counts[op], kind) for op, kind in KINDS.items() if counts[op]]
    return ", ".join([f"{count} note{'s' * (count != 1)} {kind}", *(f"{count} {kind}" for count, kind in others)])
