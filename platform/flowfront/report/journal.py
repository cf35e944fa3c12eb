"""The table that a paper prints: mean (sd) for each solver, and a mark against the baseline."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from flowfront.analysis.indicators import INDICATORS, PAIRWISE, Indicator
from flowfront.analysis.ranking import comparable_runs, flagged_solvers
from flowfront.analysis.statistics import FEWEST_INSTANCES
from flowfront.analysis.summary import (
    BETTER,
    BY_INSTANCE,
    BY_SIZE,
    SAME,
    SIZE_FACTORS,
    WORSE,
    summarise,
)
from flowfront.output.amounts import first_few, plural, value_text
from flowfront.output.escaping import printable
from flowfront.report.blocks import Table, format_for, shown, unlike
from flowfront.report.budgets import stacked
from flowfront.report.evidence import Evidence, gather, require_suited
from flowfront.report.scope import Scope, scope_of
from flowfront.store.protocol import TableLayout
from flowfront.store.results import StudyResults
from flowfront_solvers.errors import InputError, suggestion

_MARKS = {BETTER: "+", SAME: "=", WORSE: "−"}
_FAILED = "*"
_BOLD = "The best mean of a row is bold."
_OWN_UNITS = "the best value of a run"
_MOST_PRINTED_ROWS = 130


def journal_table(
    evidence: Evidence, indicator: str | None = None, rows: Sequence[str] = ()
) -> Table | None:
    """What is not given, nor narrowed by the scope, is as the study's `table` has it."""
    study, layout = evidence.study, evidence.study.protocol.table or TableLayout()
    indicator = indicator or layout.indicator or evidence.comparison.indicator
    scope = _with_columns(evidence.scope, layout, study)
    keys = _row_keys(study, [rows] if isinstance(rows, str) else list(rows) or layout.rows)
    runs, column, known = _measured(evidence, indicator, scope)
    ids = study.instances.set_index("instance").instance_id
    runs = runs.assign(instance_id=runs.instance.map(ids), row=runs.instance.map(keys.row))
    journals = {}
    for budget, own in scope.by_budget().items():
        kept = own.kept(runs)
        comparable = comparable_runs(kept, column, known.higher_is_better)
        if len(comparable):
            flagged = flagged_solvers(evidence.by_budget[budget].comparison.ranking)
            missing = int((kept.status == "missing").sum())
            journals[budget] = _Journal(comparable, known, scope, keys, list(flagged), missing)
    if not journals:
        return None
    form = _form(pd.concat(each.cells["mean"] for each in journals.values()))
    tables = {budget: journal.table(form) for budget, journal in journals.items()}
    return stacked(tables) if len(scope.budgets) > 1 else tables[scope.budgets[0]]


def journal_text(study: StudyResults) -> str:
    """For the end of a sweep."""
    return as_text(journal_table(gather(study, None, None, scope_of(study))))


def as_text(table: Table | None) -> str:
    if table is None:
        return ""
    if len(table.frame) > _MOST_PRINTED_ROWS:
        return f"{table.title}: the table has {len(table.frame):,} rows, so see the report."
    header = table.header()
    lines = [[name for name, _ in header], *([cell.text for cell in row] for row in table.rows())]
    lines = [list(map(printable, line)) for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    aligned = [
        "  ".join(
            cell.rjust(width) if numeric else cell.ljust(width)
            for cell, width, (_, numeric) in zip(line, widths, header, strict=True)
        ).rstrip()
        for line in lines
    ]
    caption = table.caption.replace(_BOLD, "").replace("  ", " ")
    return "\n".join([printable(table.title), *aligned, printable(caption)]).replace("−", "-")


def _with_columns(scope: Scope, layout: TableLayout, study: StudyResults) -> Scope:
    """With the table's solvers in their order, the baseline first."""
    asked = [label for label in layout.labels if label in study.labels] or study.labels
    labels = scope.labels or [scope.titles.get(label, label) for label in asked]
    first = [] if scope.baseline is None else [scope.baseline]
    return replace(scope, labels=tuple(dict.fromkeys([*first, *labels])))


def _measured(
    evidence: Evidence, indicator: str, scope: Scope
) -> tuple[pd.DataFrame, str, Indicator]:
    """The study's runs, and their column with the indicator or the best value of an objective."""
    study, runs = evidence.study, evidence.pool
    if indicator in study.objectives and indicator not in INDICATORS:
        column = study.objectives.index(indicator)
        sign = study.signs[column]
        best = {run_id: sign * front[:, column].min() for run_id, front in evidence.fronts.items()}
        known = Indicator(indicator.replace("_", " "), sign < 0, _OWN_UNITS)
        return runs.assign(measured=runs.run_id.map(best).astype(float)), "measured", known
    require_suited(study, indicator)
    if indicator in PAIRWISE:  # whose rivals are the other solvers of this table
        runs = gather(study, indicator, evidence.scaling, scope).pool
    known = INDICATORS[indicator]
    if study.cutoff and indicator == "par":
        known = replace(known, title=study.cutoff.title)
    return runs, indicator, known


def _row_keys(study: StudyResults, rows: Sequence[str]) -> pd.DataFrame:
    """By instance: the number of its `row`, and the cells that name that row."""
    sizes = study.instances.set_index("instance")[list(SIZE_FACTORS)]
    own = pd.DataFrame(list(study.factors().values()), sizes.index, dtype=object)
    factors = own.join(sizes.drop(columns=own.columns, errors="ignore"))
    if not rows:
        counts = sizes.value_counts() if sizes.notna().all(axis=None) else pd.Series()
        rows = [BY_SIZE if len(counts) > 1 and counts.min() >= FEWEST_INSTANCES else BY_INSTANCE]
    if list(rows) == [BY_INSTANCE]:
        return pd.DataFrame({"row": range(len(sizes)), "Instance": sizes.index}, sizes.index)
    levels, cells = list[np.ndarray](), {}
    for name in rows:
        parts = sizes if name == BY_SIZE else factors.reindex(columns=[name])
        if len(lacking := parts.index[parts.isna().any(axis=1)]):
            hint = suggestion(name, [BY_INSTANCE, BY_SIZE, *factors.dropna(axis=1)])
            raise InputError(f"{lacking[0]} has no factor '{name}' for the table's rows. {hint}")
        levels += (_ordered(parts[part]) for part in parts)
        texts = [" × ".join(map(value_text, each)) for each in parts.to_numpy(object).tolist()]
        cells["Jobs × stages" if name == BY_SIZE else unlike(name, ["row"])] = texts
    places = np.unique(np.column_stack(levels), axis=0, return_inverse=True)[1]
    return pd.DataFrame({"row": places.ravel(), **cells}, sizes.index)


def _ordered(levels: pd.Series) -> np.ndarray:
    """Numbers by size, and other levels as the study has them."""
    return pd.factorize(levels, sort=not any(isinstance(each, str) for each in levels))[0]


class _Journal:
    """The table for one budget."""

    def __init__(
        self,
        runs: pd.DataFrame,
        known: Indicator,
        scope: Scope,
        keys: pd.DataFrame,
        flagged: list[str],
        missing: int,
    ) -> None:
        self._missing = missing
        self._known, self._labels, self._baseline = known, list(scope.labels), scope.baseline
        self.cells = summarise(runs, known.higher_is_better, scope.baseline)
        self._flagged = [label for label in flagged if label in self._labels]
        self._instances = runs.groupby("row").instance.nunique()
        self._names = keys.drop_duplicates("row").set_index("row").loc[self._instances.index]
        if self._instances.nunique() > 1:  # or else the caption tells it
            self._names[unlike("Instances", self._names.columns)] = self._instances.astype(str)

    def table(self, form: str) -> Table:
        means, spreads, marks, p = map(self._by_solver, ("mean", "sd", "mark", "p_holm"))
        failed, best = self._by_solver("failed").astype(float).fillna(0), self._best()
        # An objective's values differ in size from row to row, and an indicator's do not.
        by_row = self._known.meaning == _OWN_UNITS
        forms = [_form(row) if by_row else form for _, row in means.iterrows()]
        has_marks = bool(marks.notna().any(axis=None))
        # A paper takes the table without its caption, so the table itself says if it is unfinished.
        unfinished = f" ({plural(self._missing, 'run')} missing)" if self._missing else ""
        last = [("+/=/−" if has_marks else "Best in") + unfinished]
        last += [""] * (self._names.shape[1] - 1)
        text = {
            name: [*own, end] for (name, own), end in zip(self._names.items(), last, strict=True)
        }
        data = {name: [*own[:-1], own[-1] and "Count"] for name, own in text.items()}
        bold = {}
        for label in self._labels:
            cells = map(_cell, means[label], spreads[label], marks[label], failed[label], forms)
            counts = "/".join(str((marks[label] == mark).sum()) for mark in _MARKS)
            is_marked = marks[label].notna().any()
            end = counts if is_marked else "" if has_marks else str(best[label].sum())
            text[heading := unlike(label, text)], bold[heading] = (
                [*cells, end],
                [*best[label], False],
            )
            columns = {"": [*means[label], None], " sd": [*spreads[label], None]}
            columns[" best"] = [*best[label].astype(int), best[label].sum()]
            if is_marked:
                columns |= {" p": [*p[label], None], " mark": [*marks[label], counts]}
            if failed[label].any():
                columns[" failed"] = [*failed[label], failed[label].sum()]
            for ending, values in columns.items():
                data[unlike(label + ending, data)] = values
        arrow = "↑" if self._known.higher_is_better else "↓"
        return Table(
            "summary",
            f"{self._known.title} {arrow}, mean (sd)",
            self._caption(has_marks),
            pd.DataFrame(text, dtype=object),
            best=pd.DataFrame(bold),
            figures=list(bold),
            data=pd.DataFrame(data),
            keys=self._names.shape[1],
        )

    def _by_solver(self, column: str) -> pd.DataFrame:
        wide = self.cells.pivot(index="row", columns="label", values=column)
        return wide.reindex(columns=self._labels)

    def _best(self) -> pd.DataFrame:
        """A mean that leaves out failed runs, or holds flagged ones, is never the best."""
        gains = self._by_solver("mean") * (1 if self._known.higher_is_better else -1)
        gains = gains.mask(self._by_solver("failed") > 0)
        gains[self._flagged] = np.nan
        top = gains.max(axis=1)
        return gains.ge(top - 1e-12 * top.abs(), axis=0) & (len(self._labels) > 1)

    def _caption(self, has_marks: bool) -> str:
        paired, cells = self._instances > 1, self.cells
        count = f"{self._instances.max():,}" if self._instances.nunique() == 1 else "its"
        bases = [f"over the means of {count} instances"] * bool(paired.any())
        bases += ["over the seeds of a single instance"] * (not paired.all())
        meaning = f"{self._known.title}: {self._known.meaning}."
        sentences = [
            meaning,
            f"A row's mean and standard deviation are {', or '.join(bases)}.",
            _BOLD,
        ]
        if has_marks:
            tests = ["signed-rank test, paired by instance"] * bool(paired.any())
            tests += ["rank-sum test over seeds"] * (not paired.all())
            sentences.append(
                f"+ marks a solver that is significantly better than {self._baseline}, − one that "
                f"is worse, and = neither, by Wilcoxon's {', or his '.join(tests)}, at 5% with "
                "Holm's correction within the row."
            )
            if untestable := sorted(set(cells.row[cells.is_testable.eq(False)])):
                # A sentence that several budgets share stands once, so it gives no bare count.
                names = self._names.loc[untestable].drop(columns="Instances", errors="ignore")
                some = f"the rows for {first_few(names.astype(str).agg('/'.join, axis=1).tolist())}"
                rows = "every row" if len(untestable) == cells.row.nunique() else some
                sentences.append(
                    f"In {rows}, the values are too few for any test to show a difference."
                )
        if cells.failed.any():
            sentences.append(
                f"{_FAILED} Some runs failed: the mean leaves them out and is never the best, and "
                "a test counts them as the worst."
            )
        if self._flagged:
            sentences.append(f"Never the best, for flagged runs: {', '.join(self._flagged)}.")
        return " ".join(sentences)


def _form(means: pd.Series) -> str:
    return ".2e" if 0 < means.abs().max() < 1e-3 else format_for(means).replace(".0f", ".1f")


def _cell(mean: float, spread: float, mark: str, failed: float, form: str) -> str:
    text = shown(mean, form) + ("" if pd.isna(spread) else f" ({shown(spread, form)})")
    return text + (_FAILED if failed else "") + (f" {_MARKS[mark]}" if mark in _MARKS else "")
