"""Mend the beams that an edit has broken, and beam new notes by the beat."""

from collections import defaultdict
from itertools import groupby

from beatedit_hf.music.notation.writer.markup import leaf
from beatedit_hf.music.notation.writer.measures import BeamSpan, Chord, Measure
from beatedit_hf.music.notation.writer.notes import put

BEAMS = {"eighth": 1, "16th": 2, "32nd": 3, "64th": 4, "128th": 5, "256th": 6}


def mend_beams(measure: Measure) -> None:
    groups: dict[object, list[Chord]] = defaultdict(list)
    rewritten = [chord for chord in measure.chords if chord.rewritten]
    spans = [span for span in measure.beam_spans if any(_is_under(chord, span) for chord in rewritten)]
    for chord in measure.chords if rewritten else ():
        if group := _group_of(measure, chord, spans):
            groups[group].append(chord)
    for chords in groups.values():
        if any(chord.rewritten for chord in chords):
            _beam_group(sorted(chords, key=lambda chord: chord.onset))


def _group_of(measure: Measure, chord: Chord, spans: list[BeamSpan]) -> object:
    """Return what the chords that may share a beam have in common, or None for one that is to be left alone."""
    if chord.grace:
        return chord.voice, chord.onset, "grace"
    for span in spans:
        if _is_under(chord, span):
            return span
    return (chord.voice, chord.onset // measure.attributes.beat) if chord.rewritten else None


def _is_under(chord: Chord, span: BeamSpan) -> bool:
    return span[0] == chord.voice and span[1] <= chord.onset < span[2]


def _beam_group(chords: list[Chord]) -> None:
    for chord in chords:
        for note in chord.notes:
            note.remove_all("beam")
    runs: list[list[Chord]] = []
    for chord in chords:
        if runs and runs[-1][-1].end == chord.onset and _count(runs[-1][-1]) and _count(chord):
            runs[-1].append(chord)
        else:
            runs.append([chord])
    for run in runs:
        if len(run) > 1:
            _beam_run(run)


def _beam_run(run: list[Chord]) -> None:
    for level in range(1, max(map(_count, run)) + 1):
        for has_beam, group in groupby(run, lambda chord, level=level: _count(chord) >= level):  # type: ignore[misc]
            chords = list(group) if has_beam else []
            hook = "forward hook" if chords == run[:1] else "backward hook"
            shapes = [hook] if len(chords) == 1 else ["begin", *["continue"] * (len(chords) - 2), "end"]
            for chord, shape in zip(chords, shapes, strict=False):
                put(chord.notes[0], leaf("beam", shape, number=level))


def _count(chord: Chord) -> int:
    return 0 if chord.is_rest else BEAMS.get(chord.notes[0].text_of("type"), 0)
