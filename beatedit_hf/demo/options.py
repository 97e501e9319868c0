"""The form of options, and its values as the editors take them. `static/options.js` reads and fills it."""

from typing import Any, TypeAlias

from beatedit_hf.demo.parcels import MAX_UPLOAD, unpack
from beatedit_hf.demo.songs import MAX_BEATS, Song, Voices, parts_of
from beatedit_hf.demo.tasks import CORRECTION, Task
from beatedit_hf.music.accompaniment.pool import style_names
from beatedit_hf.music.errors import OptionError
from beatedit_hf.music.files.text import decode
from beatedit_hf.music.files.times import parse_times
from beatedit_hf.music.midi.keys import pitch_named
from beatedit_hf.music.piece import Piece
from beatedit_hf.music.provenance import AUTO, PLAYED, SCANNED, TRANSCRIBED, WRITTEN
from beatedit_hf.music.roll import LOWEST_PITCH, PITCHES
from beatedit_hf.music.symbols.typed import split_bars

Values: TypeAlias = dict[str, Any]  # by the name of the field

DENSITIES = {"Fewer": 0.6, "Usual": None, "More": 1.6}
USUAL_DENSITY = "Usual"
SOURCES = {
    AUTO: "Judge from the notes",
    WRITTEN: "A typed score",
    SCANNED: "A scanned score",
    PLAYED: "A played take",
    TRANSCRIBED: "A transcription",
}
VOICES = {"accompaniment": "Accompaniment", "melody": "Melody"}
LIKE = "like"
FIGURES = {"": "Its own", LIKE: "Like other bars", **{name: name.capitalize() for name in style_names()}}
PLAIN_OPTIONS = {"source": ["correction"], "threshold": ["correction", "editing"], "voice": ["completion"]}
TIME_FILES = {"beats": "Beats file", "downbeats": "Bar lines file"}
PIANO_RANGE = ("A0", "C8")
LOWEST_THRESHOLD = 0.2
LONGEST_CHORDS = 4000  # characters


def form() -> str:
    """Return the HTML of the form. A field is shown for the tasks in its `data-tasks`."""
    files = "".join(_attachment(name, label) for name, label in TIME_FILES.items())
    return f"""
<form class="options" autocomplete="off">
  <div class="field"><span>Bars</span><div class="pair">
    <input name="first" inputmode="numeric" maxlength="9" aria-label="From bar"> to
    <input name="last" inputmode="numeric" maxlength="9" aria-label="To bar"></div></div>
  <div class="more">
    <label class="field tune"><span>Tune</span><select name="tune"></select></label>
    {_select("source", "The notes came from", "correction", SOURCES, AUTO)}
    {_select("voice", "Write the", "completion", VOICES, "accompaniment")}
    {_select("style", "Figure", "editing completion", FIGURES, "")}
    <div class="field like"><span>Like bars</span><div class="pair">
      <input name="likeFirst" inputmode="numeric" maxlength="9" aria-label="Like the bars from"> to
      <input name="likeLast" inputmode="numeric" maxlength="9" aria-label="Like the bars up to">
      <button type="button" class="pick" aria-pressed="false" title="Choose these bars by dragging">Drag</button>
    </div></div>
    <label class="field chords" data-tasks="editing completion"><span>Chords<span class="from"></span></span>
      <input name="chords" maxlength="{LONGEST_CHORDS}" spellcheck="false" autocapitalize="off"></label>
    <div class="field" data-tasks="editing completion"><span>Range</span><div class="pair">
      <input name="lowest" maxlength="5" placeholder="{PIANO_RANGE[0]}" aria-label="Lowest new note"> to
      <input name="highest" maxlength="5" placeholder="{PIANO_RANGE[1]}" aria-label="Highest new note"></div></div>
    {_select("density", "Notes", "editing completion", {label: label for label in DENSITIES}, USUAL_DENSITY)}
    <label class="field strictness"><span>Strictness <output></output></span>
      <input name="threshold" type="range" min="{LOWEST_THRESHOLD}" max="1" step="0.01"></label>
    <div class="reference" data-tasks="correction">{_attachment("reference", "Check against a score")}</div>
    <details class="reading"><summary class="button">Tracks and beats</summary><div class="panel">
      <table class="voices"><thead><tr><th>Track</th><th>Melody</th><th>Accompaniment</th></tr></thead>
        <tbody></tbody></table>
      <p class="hint hands">A track that is ticked twice was split into a right and a left hand.</p>
      {files}
      <p class="hint">For a take played without a click: a text file with a time in seconds on each line.</p>
    </div></details>
  </div>
  <button class="run"></button>
  <button type="button" class="unfold" aria-expanded="false">Options</button>
</form>"""


def _attachment(name: str, label: str) -> str:
    return (
        f'<div class="attachment"><label class="button">{label}…<input type="file" name="{name}"></label>'
        f'<span data-file="{name}"></span>'
        f'<button type="button" class="quiet" data-forget="{name}">Remove</button></div>'
    )


def _select(name: str, label: str, tasks: str, choices: dict[str, str], usual: str) -> str:
    options = "".join(
        f'<option value="{value}"{" selected" * (value == usual)}>{text}</option>' for value, text in choices.items()
    )
    select = f'<select name="{name}">{options}</select>'
    return f'<label class="field" data-tasks="{tasks}"><span>{label}</span>{select}</label>'


def read_with(song: Song, values: Values) -> Piece:
    """Read `song` with the voices and the files of beats in `values`."""
    files = {name: unpack(values[name], MAX_UPLOAD) for name in TIME_FILES if values.get(name)}
    times = {name: parse_times(decode(file.data).rstrip("\x1a\0"), file.name) for name, file in files.items()}
    piece = song.read(None, **times)
    if not (voices := values.get("voices")):
        return piece
    added = [part for part in parts_of(piece) if part not in voices["among"]]  # by a fill since they were chosen
    return song.read(Voices(voices["melody"], [*voices["accompaniment"], *added]), **times)


def pipeline_options(task: Task, piece: Piece, values: Values) -> dict[str, Any]:
    """Return the options that `values` set for `task`, apart from how the file is read."""
    options = {name: values.get(name) for name, tasks in PLAIN_OPTIONS.items() if task.name in tasks}
    options["bars"] = bar_range(piece, values.get("first"), values.get("last"))
    if task is CORRECTION and values.get("reference"):
        options["reference"] = unpack(values["reference"], MAX_UPLOAD).read()
    if task.varies:
        options["density"] = DENSITIES[values.get("density", USUAL_DENSITY)]
        options["chords"] = _chords(values.get("chords", ""))
        options["pitch_range"] = _pitch_range(values.get("lowest", "").strip(), values.get("highest", "").strip())
    if task.varies and options.get("voice") != "melody":
        options |= _figure(piece, values)
    return {name: value for name, value in options.items() if value is not None}


def bar_range(piece: Piece, first: str | None, last: str | None) -> tuple[int, int] | None:
    """Read two bar numbers as a visitor types them. One that is left out is the piece's own first or last."""
    first, last = (first or "").strip(), (last or "").strip()
    if not first and not last:
        return None
    try:
        start, end = int(first or piece.grid.first_bar), int(last or piece.grid.bars)
    except ValueError:
        raise OptionError(f"The bars of {piece.name} must be given as whole numbers, such as 17 to 20.") from None
    if start > end:
        raise OptionError(f"There are no bars {start} to {end}; the first must not come after the last.")
    require_room(piece, end)
    return start, end


def require_room(piece: Piece, bar: int) -> None:
    """Raise `OptionError` if the piece would be too long for the page with bars up to this one."""
    grid = piece.grid
    if len(grid) + (bar - grid.bars) * int((grid.bar_numbers == grid.bars).sum()) > MAX_BEATS:
        raise OptionError(f"Bar {bar} of {piece.name} lies past the {MAX_BEATS:,} beats that this page takes.")


def _figure(piece: Piece, values: Values) -> dict[str, Any]:
    if values.get("style") != LIKE:
        return {"style": values.get("style") or None}
    first, last = (values.get(name, "").strip() for name in ("likeFirst", "likeLast"))
    if not (bars := bar_range(piece, first or last, last or first)):
        raise OptionError("Choose the bars whose figure you want: drag across them, or type them under “Like bars”.")
    return {"like": bars}


def _chords(text: str) -> str | None:
    if len(text) > LONGEST_CHORDS:
        raise OptionError(f"This page takes chords of up to {LONGEST_CHORDS:,} characters.")
    return text.strip() if any(split_bars(text)) else None


def _pitch_range(*ends: str) -> tuple[int, int] | None:
    """An end that is left out is the piano's."""
    if not any(ends):
        return None
    low, high = (end or usual for end, usual in zip(ends, PIANO_RANGE, strict=True))
    if _pitch(low) > _pitch(high):
        raise OptionError(f"The range goes from its lowest note to its highest, but {low} lies above {high}.")
    return _pitch(low), _pitch(high)


def _pitch(text: str) -> int:
    pitch = int(text) if text.isdecimal() else pitch_named(text)
    if pitch is None or not 0 <= pitch - LOWEST_PITCH < PITCHES:
        raise OptionError(
            f"“{text[:9]}” in the range is no key of the piano. Write one as in E2 or Bb4; middle C is C4."
        )
    return pitch
