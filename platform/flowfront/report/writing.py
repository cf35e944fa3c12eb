"""One self-contained HTML page on a stored study, and its figures and tables as files."""

from base64 import b64encode
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

import jinja2

from flowfront.analysis.indicators import require_normalisation
from flowfront.analysis.ranking import flagged_solvers
from flowfront.analysis.verdict import claims_of
from flowfront.figures import drawing
from flowfront.output.amounts import plural
from flowfront.output.saving import write_file
from flowfront.report.blocks import Chart, Note, Section, Table
from flowfront.report.budgets import for_each_budget
from flowfront.report.evidence import Evidence, Scaling, gather
from flowfront.report.journal import journal_table
from flowfront.report.scope import scope_of
from flowfront.report.sections import comparison, records
from flowfront.report.sections.anytime import anytime_section
from flowfront.report.sections.checks import checks_section
from flowfront.report.sections.factors import budget_section, factor_section
from flowfront.report.sections.gaps import gap_section
from flowfront.report.sections.indicators import indicator_section
from flowfront.report.sections.instance import instance_section, typical_instance
from flowfront.report.sections.metrics import metric_section
from flowfront.report.sections.runtimes import runtime_section
from flowfront.report.sections.sensitivity import sensitivity_section
from flowfront.report.sections.tuning import tuning_outcome, tuning_section
from flowfront.store.files.reports import REPORTS, report_file
from flowfront.store.selection import open_study, require_known, warn_if_unfinished
from flowfront.store.store import Store
from flowfront_solvers.errors import InputError

_SCALES = {
    "unit": "scaled to [0, 1] over all final fronts, and hypervolume is taken up to 1.1",
    "tp-pls": "scaled to [1, 2) over all final fronts, and hypervolume is taken up to 2",
    "ratio": "divided by its least value, and hypervolume is taken to 10% past the range",
    "none": "left as it is, and hypervolume is taken to 10% past the range",
}


def write_report(
    store: Store | str | Path,
    study: str | None = None,
    out: str | Path | None = None,
    *,
    indicator: str | None = None,
    normalisation: str | None = None,
    instances: Sequence[str] = (),
    pair: Sequence[str] = (),
    export: str | Path | None = None,
    weight: float = 0.5,
    power: float = 1,
    baseline: str | None = None,
    labels: Sequence[str] = (),
    budget: str | float | None = None,
    rows: Sequence[str] = (),
) -> Path:
    """Write a study's report as one HTML file that works offline.

    Args:
        store: A `Store`, or its folder or address.
        study: The study's name, if the store has several.
        out: The file to write. The default is `reports/STUDY.html` in the store.
        indicator: What the solvers are ranked by, such as "igd_plus".
        normalisation: How objectives are scaled: "unit", "tp-pls", "ratio" or "none".
        instances: The instances to show closely, in place of a typical one.
        pair: The two solvers of the EAF difference. The default is the first two.
        export: A folder that gets each figure as PDF and SVG, and each table as LaTeX and CSV.
        weight: The weight of the first objective in RPD, FDH and Z.
        power: The exponent in the indicator `rpd_hmh`.
        baseline: The only solver to test against each other one. The default is the study's
            baseline, and "" tests all pairs.
        labels: The solvers to keep. The default is all.
        budget: One of several budgets, as the study writes it. By default each is compared in turn.
        rows: What makes a row of the journal's table: "size", "instance", or factors.

    Returns:
        The path of the report.

    Examples:
        >>> flowfront.write_report("results", labels=["nsga2", "pls"]).name
        'gallery.html'
    """
    store = store if isinstance(store, Store) else Store(store)
    results = open_study(store, study)
    instances = require_known("instance", instances, results.runs.instance)
    require_normalisation(normalisation or "unit")
    folder = Path.cwd() if store.folder is None else store.folder / REPORTS
    path = report_file(folder, results.name) if out is None else Path(out)
    if path.suffix.lower() in (".pdf", ".parquet", ".yaml", ".yml"):
        raise InputError(f"{path}: the report is an HTML file. For PDF figures, use --export.")
    if export is not None:
        warn_if_unfinished(results)
    scope = scope_of(results, labels, baseline, budget)
    evidence = gather(results, indicator, Scaling(normalisation, weight, power), scope)
    journal = journal_table(evidence, indicator, rows)
    pair = evidence.pair_of(pair)
    with drawing.house_style():
        sections = _sections(evidence, journal, instances, pair)
        files = _files(sections, with_pdf=export is not None)
    write_file(path, _page(evidence, sections, files).encode(errors="replace"))
    if export is not None:
        for name, content in files.items():
            write_file(Path(export) / name, content)
    return path


def _sections(
    evidence: Evidence, journal: Table | None, instances: Sequence[str], pair: Sequence[str]
) -> list[Section]:
    first = next(iter(evidence.by_budget.values()))
    close = [
        instance_section(first, instance, number, pair)
        for number, instance in enumerate(instances or typical_instance(first), 1)
    ]
    if close and not instances and min(first.comparison.means.shape) > 1:
        text = (
            "A typical instance: here the gap between the first two solvers is the median one. "
            "The option --instance shows any other."
        )
        close[0].blocks.insert(0, Note(text))
    each_budget = partial(for_each_budget, evidence)
    ranking, gaps = each_budget(comparison.ranking_section), each_budget(gap_section)
    opening = [gaps, ranking] if len(evidence.study.objectives) == 1 else [ranking, gaps]
    sections = [
        each_budget(runtime_section),
        *opening,
        Section("summary", "Summary", [journal] if journal else []),
        budget_section(evidence),
        each_budget(sensitivity_section),
        each_budget(comparison.statistics_section),
        each_budget(partial(indicator_section, scale=_scale(evidence))),
        each_budget(factor_section),
        each_budget(metric_section),
        *close,
        each_budget(anytime_section),
        tuning_section(evidence.study),
        checks_section(evidence),
        records.failure_section(evidence),
        records.provenance_section(evidence),
    ]
    return [section for section in sections if section.blocks]


def _scale(evidence: Evidence) -> str:
    normalisation, weight, power = evidence.scaling
    if cutoff := evidence.study.cutoff:
        return f"A run that times out or fails counts as {cutoff.penalty:g} times the cutoff."
    if len(evidence.study.objectives) == 1 and evidence.comparison.indicator in ("rpd", "gap"):
        other = ", or from an imported reference" if evidence.study.references else ""
        return f"RPD is measured from the best value that any run found on the instance{other}."
    text = f"On each instance, each objective is {_SCALES[normalisation or 'unit']}. "
    text += "The reference front is the non-dominated union of all runs"
    if imported := len(evidence.study.references):
        text += f", except on {plural(imported, 'instance')} with an imported one"
    if len(evidence.study.objectives) == 1:
        return f"{text}. RPD uses raw values."
    if len(evidence.study.objectives) > 2:
        return f"{text}. RPD uses raw values, and weighs the objectives alike."
    raw = "RPD, RAS, FDH and Z" if normalisation else "RPD, MID, SNS, RAS, ALC, FDH and Z"
    return (
        f"{text}. {raw} use raw values, as their papers do. Where one weighs the objectives, the "
        f"first has the weight {weight:g}, and HMH's distance has the power {power:g}."
    )


def _files(sections: Sequence[Section], with_pdf: bool) -> dict[str, bytes]:
    files = {}
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, Chart):
            # Embedding a PDF's fonts would double the time of the report that ends every sweep.
            figure = block.draw(None)
            for form in ("svg", "pdf") if with_pdf else ("svg",):
                files[f"{block.name}.{form}"] = drawing.render(figure, form)
        elif isinstance(block, Table):
            files[f"{block.name}.csv"] = block.to_csv()
            files[f"{block.name}.tex"] = block.to_latex()
    return files


def _page(evidence: Evidence, sections: Sequence[Section], files: dict[str, bytes]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("flowfront.report", "page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    flagged = flagged_solvers(evidence.comparison.ranking)
    return templates.get_template("report.html").render(
        name=evidence.study.name,
        version=version("flowfront"),
        facts=records.facts(evidence),
        verdicts=evidence.comparison.verdict.split("\n"),
        decided=all(
            claims_of(each.comparison).is_decided(flagged) for each in evidence.by_budget.values()
        ),
        tuning=tuning_outcome(evidence),
        warnings=records.warnings(evidence),
        sections=sections,
        files={name: b64encode(content).decode() for name, content in files.items()},
        kind=lambda block: type(block).__name__,
    )
