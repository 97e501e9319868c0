"""The file protocol: a spoilt MIDI file goes through a pipeline, and the file that comes out is scored."""

from collections.abc import Callable, Mapping, Sequence

from beatedit_hf.evaluation.metrics import note_sets
from beatedit_hf.evaluation.protocols.file_baselines import FileEditor
from beatedit_hf.evaluation.protocols.file_drafts import FileDraft
from beatedit_hf.evaluation.protocols.summaries import Figures, Json, Outcome, summarise
from beatedit_hf.music.errors import BeatEditError, OptionError
from beatedit_hf.music.roll import LOWEST_PITCH, MELODY


def run_file_protocol(drafts: Sequence[FileDraft], task: str, editors: Mapping[str, FileEditor]) -> Json:
    """Score each editor on the same drafts, and return the report's section "file".

    `editors` are pipelines or baselines, by name. A piece that any of them refuses is left out for all, and listed.
    """
    rows, refused = [], []
    for draft in drafts:
        try:
            rows.append({name: _SCORERS[task](draft, editor) for name, editor in editors.items()})
        except BeatEditError as error:
            refused.append(f"{draft.sample.name} is left out of the file protocol: {error}")
    if not rows:
        raise OptionError(refused[0])
    systems = {name: summarise([row[name] for row in rows]) for name in editors}
    return {"pieces": len(rows), "refused": refused, "systems": systems}


def _score_correction(draft: FileDraft, editor: FileEditor) -> Outcome:
    midi = editor(draft.midi, **draft.options)["midi"]
    return _repair(draft, midi, {"clean_changes_per_1000": _clean_changes(draft, editor)})


def _score_editing(draft: FileDraft, editor: FileEditor) -> Outcome:
    midi, piece = editor(draft.midi, **draft.options)["midi"], draft.sample.piece
    tune = piece.grid_notes[piece.voice == MELODY]
    melody = draft.before & set(zip(tune.start.tolist(), (tune.key + LOWEST_PITCH).tolist(), strict=True))
    return _repair(draft, midi, {"melody_onsets_lost": len(melody - draft.onsets(midi))})


def _score_completion(draft: FileDraft, editor: FileEditor) -> Outcome:
    midi = editor(draft.midi, **draft.options)["midi"]
    after = draft.onsets(midi)
    changes = draft.onsets(midi, anywhere=True) ^ draft.onsets(draft.midi, anywhere=True)
    figures = {
        "onset_f1": note_sets.onset_f1(after - draft.before, draft.target - draft.before),
        "other_onsets_changed": len(changes - (after - draft.before)),
    }
    return Outcome(draft.sample.corpus, figures)


def _repair(draft: FileDraft, midi: bytes, harm: Figures) -> Outcome:
    before, after, target = draft.before, draft.onsets(midi), draft.target
    figures = {
        "recovery": note_sets.recovery(before, after, target),
        "edit_precision": note_sets.edit_precision(before, after, target),
        "edit_recall": note_sets.edit_recall(before, after, target),
    }
    by_kind = {
        kind: {"edit_recall": note_sets.share_among(draft.touched_by(faults) & (before ^ target), before ^ after)}
        for kind, faults in draft.faults.items()
    }
    return Outcome(draft.sample.corpus, figures | harm, {f"L{draft.level}": figures} if draft.level else {}, by_kind)


def _clean_changes(draft: FileDraft, editor: FileEditor) -> float:
    """Return the onsets that the editor adds to or takes from the original, for each 1,000 of its own."""
    after = draft.onsets(editor(draft.sample.piece.data, **draft.options)["midi"])
    return 1000 * len(after ^ draft.target) / max(len(draft.target), 1)


_SCORERS: dict[str, Callable[[FileDraft, FileEditor], Outcome]] = {
    "correction": _score_correction,
    "editing": _score_editing,
    "completion": _score_completion,
}
