"""The markup of a result. `static/review.js` brings it to life. Whatever comes from a file is escaped here."""

import json
import secrets
from html import escape

from beatedit_hf.demo.downloads import parcel
from beatedit_hf.demo.playback import performance
from beatedit_hf.demo.proposals import Proposal
from beatedit_hf.demo.songs import MAX_MEGABYTES
from beatedit_hf.demo.svg_roll import Roll, legend
from beatedit_hf.music.display.describe import counted_beat, describe
from beatedit_hf.music.display.piano_roll import draw
from beatedit_hf.music.edits.format import Edit
from beatedit_hf.music.piece import Piece

KINDS = {"add": "added", "remove": "removed", "change": "moved"}

WELCOME = f"""
<p class="welcome">
  Try an example, or upload MIDI, MusicXML or ABC of up to {MAX_MEGABYTES} MB.<br>
  You see and hear each edit before you keep it.
</p>"""
TRANSPORT = """
<div class="transport">
  <button data-play="before" aria-pressed="false">Before</button>
  <button data-play="after" aria-pressed="false">After</button>
  <span class="passage"></span>
  <button class="quiet" data-do="wholePiece" hidden>Whole piece</button>
  <span class="zoom">
    <button data-do="zoomOut" aria-label="Zoom out">&minus;</button>
    <button data-do="zoomIn" aria-label="Zoom in">+</button>
  </span>
</div>"""
DOWNLOADS = """
<div class="downloads">
  <button class="primary" data-download="midi">Download MIDI</button>
  <button data-download="edits">Edit list</button>
</div>"""


def problem(sentence: str) -> str:
    """Return the HTML that shows an error in place of a result."""
    return f'<p class="problem" role="alert" {_run()}>{escape(sentence)}</p>'


def review(proposal: Proposal) -> str:
    """Return the HTML of a result: the player, the piano roll, the table of edits and the downloads."""
    piece, edits = proposal.piece, proposal.edits
    drawing = draw(piece, edits)
    data = {
        "performance": performance(drawing, edits),
        "edits": [{"bar": edit["bar"], "score": edit["score"]} for edit in edits],
        "threshold": proposal.threshold,
        "parcel": parcel(proposal),
    }
    warnings = "".join(f'<p class="warning">{escape(warning)}</p>' for warning in proposal.warnings)
    return f"""
<section {_run()} data-review="{escape(json.dumps(data))}">
  <header><div><h2>{escape(piece.name)}</h2><p class="status" role="status"></p></div>{DOWNLOADS}</header>
  <p class="problem" role="alert" hidden></p>
  {warnings}{TRANSPORT}{Roll(drawing).html()}{legend(drawing)}
  {_choices(proposal) if edits else f'<p class="welcome">{proposal.task.nothing_found}</p>'}
</section>"""


def _run() -> str:
    """Make each answer unique. Gradio passes over a value that equals the last, and the page would not start afresh."""
    return f'data-run="{secrets.token_hex(4)}"'


def _choices(proposal: Proposal) -> str:
    rows = "".join(_row(proposal.piece, number, edit) for number, edit in enumerate(proposal.edits))
    slider = f'min="{proposal.lowest_threshold:.2f}" max="1" step="0.01" value="{proposal.threshold:.2f}"'
    return f"""
<label class="strictness"><b>Strictness</b><input type="range" {slider}><output></output></label>
<div class="edits"><table>
  <thead><tr>
    <th><label><input type="checkbox" class="all" aria-label="Keep all edits"></label></th>
    <th>Bar</th><th>Beat</th><th class="track">Track</th><th>Edit</th><th>Confidence</th>
  </tr></thead>
  <tbody>{rows}</tbody>
</table></div>
<p class="hint">Choose an edit to hear its bars before and after. Untick it to leave the note as it was.</p>"""


def _row(piece: Piece, number: int, edit: Edit) -> str:
    track, words = map(escape, _track_and_action(piece, edit))
    return (
        f'<tr data-edit="{number}">'
        f'<td><label><input type="checkbox" checked aria-label="Keep {words} in bar {edit["bar"]}"></label></td>'
        f"<td>{edit['bar']}</td><td>{counted_beat(piece, edit):g}</td>"
        f'<td class="track">{track}</td>'
        f'<td><button class="action {KINDS[edit["op"]]}">{words}</button></td>'
        f'<td><span class="meter" style="--score: {edit["score"]:.0%}"></span>{edit["score"]:.0%}</td></tr>'
    )


def _track_and_action(piece: Piece, edit: Edit) -> tuple[str, str]:
    """Take the command's line apart, so that the table and the terminal use the same words."""
    place, _, action = describe(piece, edit).rpartition(": ")
    return place.split(", ", 2)[2], action.rpartition(" (")[0].replace("->", "→")
