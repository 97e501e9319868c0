"""Reports as Markdown tables, which also read well in a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from beatedit_hf.evaluation.protocols.summaries import MODEL, Json
from beatedit_hf.music.files.text import printable

_LABELS = {
    "no_edit": "No-Edit",
    "copy_ctx": "Copy-Ctx",
    "bert_cmlm": "BERT-CMLM",
    "tagging": "SeqTag",
    "refinement": "IterEdit",
    "tag_then_fill": "TagFill",
    "frechet_music_distance": "FMD",
    "mistaken_per_1000": "mistaken per 1,000",
    "clean_changes_per_1000": "clean changes per 1,000",
}
_BY_CORPUS = ("beat_exact_match", "note_f1", "clean_beats_changed")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table with its columns lined up."""
    lines = [header, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def label(name: str) -> str:
    """Return the heading for a system, mechanism or metric, such as "No-Edit" for "no_edit"."""
    return _LABELS.get(name, name.replace("_", " ").replace("f1", "F1"))


def figure(value: Any, interval: bool = True) -> str:
    """Format a number or an estimate, or a dash for none."""
    if value is None:
        return "-"
    if not isinstance(value, Mapping):
        return f"{value:.{3 if abs(value) < 10 else 1}f}"
    bounds = (
        f" ({figure(value['low'])} to {figure(value['high'])})" if interval and value["low"] < value["high"] else ""
    )
    return figure(value["mean"]) + bounds


def p_value(p: float) -> str:
    """Format a p-value to three decimals, or as "<0.001"."""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def systems_table(systems: Mapping[str, Json], corner: str = "") -> str:
    """A column for each system and a row for each figure."""
    columns = [
        summary["all"] | {name: value for name, value in summary.items() if not isinstance(value, Mapping)}
        for summary in systems.values()
    ]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = ([label(name), *(figure(column.get(name)) for column in columns)] for name in names)
    return table([corner, *map(label, systems)], rows)


def groups_table(corner: str, groups: Mapping[str, Json], names: Sequence[str] = ()) -> str:
    """A row for each group, and a column for each of the `names`, or for every figure."""
    names = names or list(dict.fromkeys(name for figures in groups.values() for name in figures))
    rows = (
        [group, str(max(value["n"] for value in figures.values())), *(figure(figures.get(name)) for name in names)]
        for group, figures in groups.items()
    )
    return table([corner, "pieces", *map(label, names)], rows)


def real_table(corpora: Mapping[str, Json]) -> str:
    """A column for each corpus of real pairs, and a row for each figure."""
    columns = list(corpora.values())
    rows = (
        [
            label(name),
            *(str(column[name]) if isinstance(column[name], int) else figure(column[name]) for column in columns),
        ]
        for name in columns[0]
    )
    return table(["", *map(printable, corpora)], rows)


def tests_table(tests: Iterable[Json]) -> str:
    """A row for each result of `with_holm`, which also names its "first" and "second" side."""
    tests = list(tests)
    effect = {"cohens_d": "Cohen's d"} if any("cohens_d" in test for test in tests) else {}  # older reports lack it
    rows = (
        [
            *(test["first"], test["second"], *(figure(test[name]) for name in ("difference", *effect))),
            *(p_value(test[name]) for name in ("bootstrap_p_holm", "wilcoxon_p_holm")),
        ]
        for test in tests
    )
    header = ["first", "second", "first - second", *effect.values(), "bootstrap p (Holm)", "Wilcoxon p (Holm)"]
    return table(header, rows)


def anova_table(terms: Mapping[str, Json]) -> str:
    """A row for each term of `two_way_anova`."""
    rows = (
        [name, f"{term['F']:.2f}", p_value(term["p"]), f"{term['eta_squared']:.1%}"] for name, term in terms.items()
    )
    return table(["factor", "F", "p", "share of variance"], rows)


def thresholds_table(curves: Json, every: int = 2) -> str:
    """A row of precision and recall for one in `every` thresholds of a report's section "scores"."""
    points = curves["thresholds"][::every]
    rows = ([f"{point['threshold']:.2f}", figure(point["precision"]), figure(point["recall"])] for point in points)
    return table(["threshold", "precision", "recall"], rows)


def describe_report(report: Json) -> str:
    """Return all the tables of a report, under headings."""
    parts = [
        f"{report['task'].title()} by {label(report['mechanism'])}, Scheme {report['scheme']}. "
        "Means over pieces, with 95% bootstrap intervals."
    ]
    if corpora := report.get("real", {}).get("corpora"):
        parts[:0] = ["Real drafts against their final versions, pooled over the notes", real_table(corpora)]
    if paper := report.get("paper"):
        empty = f", {paper['empty_beats_in_gaps']} empty ones not counted" if paper["empty_beats_in_gaps"] else ""
        parts.append(
            f"Paper protocol: {len(paper['pieces'])} pieces, {paper['corrupted_beats']} corrupted beats{empty}"
        )
        parts += [systems_table(paper["systems"]), *_breakdowns(paper["systems"][MODEL], _BY_CORPUS)]
    for name, heading in (("file", "File protocol"), ("clips", "Clips of four bars")):
        if files := report.get(name):
            parts += [f"{heading}: {files['pieces']} pieces", systems_table(files["systems"])]
            parts += _breakdowns(files["systems"][MODEL])
    if curves := report.get("scores"):
        heading = f"Scores: {curves['edits']} edits, calibration error {figure(curves['calibration_error'])}"
        parts += [heading, thresholds_table(curves)]
    if eight := report.get("eight-bars"):
        parts += [f"Four bars inside eight: {eight['segments']} segments", systems_table(eight["systems"])]
    if sweep := report.get("gap-widths"):
        parts += [f"Gaps inside sixteen bars: {sweep['segments']} segments", systems_table(sweep["widths"], "bars")]
        parts += ["Note F1 from one width to the next", tests_table(sweep["tests"])]
    if sheets := report.get("lead-sheets"):
        parts += [f"Lead sheets: {sheets['pieces']} pieces", systems_table(sheets["systems"])]
    return "\n\n".join(parts)


def describe_comparison(comparison: Json) -> str:
    """Return all the tables of a result of `compare`."""
    metric = comparison["metric"]
    means = groups_table("report", {name: {metric: mean} for name, mean in comparison["means"].items()})
    anova = [anova_table(comparison["anova"])] if comparison["anova"] else []
    return "\n\n".join([means, tests_table(comparison["tests"]), *anova])


def _breakdowns(summary: Json, of_corpora: Sequence[str] = ()) -> list[str]:
    return [
        groups_table(corner, groups, of_corpora if corner == "corpus" else ())
        for corner in ("corpus", "level", "kind")
        if len(groups := summary[f"by_{corner}"]) > 1
    ]
