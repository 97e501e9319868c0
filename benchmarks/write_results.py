"""Rewrite the tables and pictures of docs/results.md from the JSON files in benchmarks/results.

    python benchmarks/write_results.py

A table stands between `<!-- NAME -->` and `<!-- end -->`, where NAME is one of `BLOCKS`. The prose is left alone.
"""

from pathlib import Path

from score_pictures import draw_calibration, draw_precision_recall

from beatedit_hf.evaluation.protocols.summaries import MODEL, Json
from beatedit_hf.evaluation.reports.report_files import read_report
from beatedit_hf.evaluation.reports.tables import (
    figure,
    groups_table,
    label,
    systems_table,
    table,
    tests_table,
)
from experiments.pages import with_table
from experiments.systems import MECHANISMS
from experiments.tables import published
from experiments.tables.cells import Parts

RESULTS = Path(__file__).parent / "results"
DOCS = Path(__file__).parents[1] / "docs"
TASKS = ("correction", "editing", "completion")
MATCH = ("beat_exact_match", "note_f1")
PAPER_COLUMNS = ("paper: beat exact match", "paper: note F1")

PAPER_NAMES = {"no_edit": "No-Edit", "copy_ctx": "Copy-Ctx", "bert_cmlm": "BERT-CMLM"}


def load(name: str) -> Json:
    return read_report(RESULTS / f"{name}.json")


def commands(*names: str) -> str:
    return "\n".join(["```sh", *(load(name)["command"] for name in names), "```"])


def summary() -> Parts:
    measures = {
        "correction": ("recovery", "Errors undone, less those newly made"),
        "editing": ("recovery", "The same, in an accompaniment"),
        "completion": ("onset_f1", "Onset F1 against the original bars"),
    }
    rows = []
    for task, (name, meaning) in measures.items():
        (_, model), (rule, baseline) = load(task)["file"]["systems"].items()
        simple = f"{figure(baseline['all'][name], False)} by {label(rule)}"
        rows.append([task.title(), meaning, figure(model["all"][name]), simple])
    yield table(["Planted faults, file to file", "Measure", "BeatEdit", "A simple rule"], rows)


def overall() -> Parts:
    yield commands(*TASKS)
    names = (*MATCH, "chroma_f1", "mean_pitch_error", "clean_beats_changed")
    for place, task in enumerate(TASKS):
        paper = load(task)["paper"]
        empty = f"; {paper['empty_beats_in_gaps']:,} more are rests and do not count" * (task == "completion")
        yield f"**{task.title()}**: {len(paper['pieces'])} pieces, {paper['corrupted_beats']:,} corrupted beats{empty}."
        rows = (
            [
                label(system),
                *(figure(scored["all"].get(name), name in MATCH) for name in names),
                figure(scored["frechet_music_distance"]),
                *map(figure, published.BEST[PAPER_NAMES.get(system, MECHANISMS[place])][place]),
            ]
            for system, scored in paper["systems"].items()
        )
        yield table(["", *map(label, names), "FMD", *PAPER_COLUMNS], rows)


def by_corpus() -> Parts:
    for task in TASKS:
        systems = load(task)["paper"]["systems"]
        model, baselines = systems.pop(MODEL)["by_corpus"], [of["by_corpus"] for of in systems.values()]
        rows = (
            [
                corpus,
                str(figures["note_f1"]["n"]),
                *(figure(figures.get(name), name in MATCH) for name in (*MATCH, "clean_beats_changed")),
                *(" / ".join(figure(baseline[corpus][name], False) for name in MATCH) for baseline in baselines),
            ]
            for corpus, figures in model.items()
        )
        yield table([task, "pieces", *map(label, (*MATCH, "clean_beats_changed", *systems))], rows)


def by_level() -> Parts:
    models = {task: load(task)["paper"]["systems"][MODEL] for task in TASKS}
    rows = (
        [task, *(figure(model["by_level"].get(f"L{level}", {}).get("beat_exact_match")) for level in range(1, 5))]
        for task, model in models.items()
    )
    yield table(["beat exact match", "L1", "L2", "L3", "L4"], rows)
    for task in TASKS[:2]:
        yield groups_table(f"{task}: kind", models[task]["by_kind"], ("edit_precision", "edit_recall"))


def whole_songs() -> Parts:
    paper = load("whole-songs")["paper"]
    yield commands("whole-songs")
    systems = {label(name): scored["all"] for name, scored in paper["systems"].items()}
    yield groups_table("", systems, (*MATCH, "clean_beats_changed"))


def files() -> Parts:
    for task in TASKS:
        systems = load(task)["file"]["systems"]
        (_, model), (name, baseline) = systems.items()
        main = next(iter(model["all"]))
        borrowed = [figure_name for figure_name in (main, "clean_changes_per_1000") if figure_name in model["all"]]
        groups, theirs = ({"all": of["all"]} | of["by_corpus"] | of["by_level"] for of in (model, baseline))
        rows = (
            [
                group,
                str(figures[main]["n"]),
                *(figure(figures.get(column), column == main) for column in model["all"]),
                *(figure(theirs[group].get(column), False) for column in borrowed),
            ]
            for group, figures in groups.items()
        )
        yield table(
            [task, "pieces", *map(label, model["all"]), *(f"{label(name)}: {label(c)}" for c in borrowed)], rows
        )


def faults() -> Parts:
    systems = load("correction")["file"]["systems"]
    kinds = {
        kind: {name: scored["by_kind"][kind]["edit_recall"] for name, scored in systems.items()}
        for kind in systems[MODEL]["by_kind"]
    }
    yield groups_table("fault", kinds)


def eight_bars() -> Parts:
    eight = load("eight-bars")["eight-bars"]
    yield commands("eight-bars")
    yield f"{eight['segments']} segments; {eight['empty_beats_in_gaps']} beats in the gaps are rests and do not count."
    yield systems_table(eight["systems"] | {name: {"all": row} for name, row in published.EIGHT_BARS.items()})


def gap_widths() -> Parts:
    sweep, names = load("gap-widths")["gap-widths"], ("note_ratio", "silent_bars", "chord_tone_accuracy")
    yield commands("gap-widths")
    yield f"{sweep['segments']} segments."
    rows = (
        [
            width,
            *(figure(scored["all"].get(name), name in MATCH) for name in (*MATCH, *names)),
            figure(scored["pitch_overlap"]),
            *map(figure, published.GAP_WIDTHS.get(width, (None, None))),
        ]
        for width, scored in sweep["widths"].items()
    )
    yield table(["bars missing", *map(label, (*MATCH, *names)), "pitch overlap", *PAPER_COLUMNS], rows)
    yield "Note F1 from each width to the next:"
    yield tests_table(sweep["tests"])


def lead_sheets() -> Parts:
    sheets = load("lead-sheets")["lead-sheets"]
    yield commands("lead-sheets")
    yield systems_table(sheets["systems"], f"{sheets['pieces']} pieces")


def scores() -> Parts:
    curves = {task: load(task)["scores"] for task in TASKS[:2]}
    (DOCS / "images").mkdir(exist_ok=True)
    draw_precision_recall(curves, DOCS / "images" / "precision-recall.png")
    draw_calibration(curves, DOCS / "images" / "calibration.png")
    yield "![Precision against recall](images/precision-recall.png) ![Calibration](images/calibration.png)"
    rows = (
        [
            task,
            *(f"{curve[name]:,}" for name in ("pieces", "errors", "edits", "default_threshold")),
            figure(curve["calibration_error"]),
        ]
        for task, curve in curves.items()
    )
    yield table(["", "pieces", "errors", "edits scored 0.1 or more", "default threshold", "calibration error"], rows)


BLOCKS = (
    summary,
    overall,
    by_corpus,
    by_level,
    whole_songs,
    files,
    faults,
    eight_bars,
    gap_widths,
    lead_sheets,
    scores,
)


def write_results() -> None:
    page = DOCS / "results.md"
    for block in BLOCKS:
        page.write_text(with_table(page, block.__name__, "\n\n".join(block())), "utf-8")


if __name__ == "__main__":
    write_results()
