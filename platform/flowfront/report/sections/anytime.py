"""The report's section on how quickly each solver gets to its result."""

from functools import partial

import numpy as np
import pandas as pd

from flowfront.analysis.fronts import Floats, scaled
from flowfront.analysis.paper_indicators import deviation
from flowfront.analysis.ranking import comparable_runs
from flowfront.analysis.scoring import FARTHEST, hypervolume_curve
from flowfront.figures import comparisons
from flowfront.output.amounts import plural
from flowfront.report.blocks import Chart, Section, Table, unlike
from flowfront.report.evidence import Evidence
from flowfront.store.reading.scores import known_values

SHARES = np.geomspace(0.001, 1, 46)
# Traces are many times larger than fronts, and a mean curve does not need them all.
_MOST_RUNS = 1500


def anytime_section(evidence: Evidence) -> Section:
    if evidence.study.cutoff:
        return Section("anytime", "Over time", [])
    runs = _sample(comparable_runs(evidence.runs[~evidence.runs.imported], "hypervolume", True))
    curves = mean_curves(evidence, runs)
    if not curves:
        return Section("anytime", "Over time", [])
    runs = runs[runs.label.isin(curves)]
    scope = f"{plural(len(runs), 'run')} on {plural(runs.instance.nunique(), 'instance')}"
    title = "mean hypervolume"
    caption = (
        "The hypervolume of all that a run had found so far, with the final fronts on [0, 1], "
        f"averaged over {scope}. It is 0 until a run comes near those fronts, and throughout for a "
        "failed run."
    )
    if len(evidence.study.objectives) == 1:
        best = "known" if evidence.study.ranked_by == "gap" else "found"
        title = f"% {'below' if evidence.study.maximised else 'above'} the best {best}"
        caption = (
            f"The best value so far, averaged over {scope}. A curve begins once all of its runs "
            "have a value, so a solver with a failed run has none."
        )
    if len(curves) < len(evidence.labels):
        caption += " Solvers that are unranked or log no progress are left out."
    draw = partial(comparisons.anytime, SHARES, curves, title, evidence.looks)
    share = unlike("% of the budget", curves)
    frame = pd.DataFrame({share: 100 * SHARES, **curves})
    table = Table("anytime", f"Over time: {title}", caption, frame, {share: ".3g"}, folded=True)
    chart = Chart("anytime", "Anytime curves", caption, draw)
    return Section("anytime", "Over time", [chart, table])


def mean_curves(evidence: Evidence, runs: pd.DataFrame) -> dict[str, Floats]:
    """Each solver's mean hypervolume or deviation at `SHARES`, with instances weighted alike."""
    traces = evidence.study.traces(list(runs.run_id[runs.status == "ok"])) if len(runs) else {}
    scored = evidence.pool[evidence.pool.status == "ok"]
    single, known = len(evidence.study.objectives) == 1, evidence.study.best_known
    curves, logged = np.full((len(runs), len(SHARES)), np.inf if single else 0.0), set()
    runs, bounds = runs.reset_index(drop=True), {}
    for instance, ids in scored[scored.instance.isin(runs.instance)].groupby("instance").run_id:
        pooled = [evidence.fronts[run_id] for run_id in ids]
        if instance in evidence.study.references:
            pooled.append(evidence.study.references[instance])
        bounds[instance] = np.concatenate(pooled).min(axis=0), np.concatenate(pooled).max(axis=0)
    for run in runs[runs.status == "ok"].itertuples():
        trace = np.clip(traces[run.run_id], -FARTHEST, FARTHEST)
        timed = pd.notna(run.budget_seconds)
        spent = trace[:, 0] / run.budget_seconds if timed else trace[:, 1] / run.budget_evaluations
        if (spent > 0).any():
            logged.add(run.label)
        spent = np.minimum(spent, 1.0)  # a run's last batch may end just past its budget
        if single:
            best = bounds[run.instance][0]
            if evidence.study.ranked_by == "gap":
                best = known_values(known[run.instance], evidence.study.objectives)
            so_far = np.where(spent <= SHARES[:, None], trace[:, 2], np.inf)
            least = so_far.min(axis=1, initial=np.inf)
            curves[run.Index] = np.where(least < np.inf, 100 * deviation(least, best), np.inf)
        else:
            points = scaled(trace[:, 2:], *bounds[run.instance])
            curves[run.Index] = hypervolume_curve(spent, points, SHARES)
    means = pd.DataFrame(curves).groupby([runs.label, runs.instance]).mean().groupby(level=0).mean()
    means = means.replace(np.inf, np.nan).dropna(how="all")
    shown = [label for label in evidence.labels if label in logged and label in means.index]
    return {label: means.loc[label].to_numpy() for label in shown}


def _sample(runs: pd.DataFrame) -> pd.DataFrame:
    """At most about `_MOST_RUNS`, with the same instances and seeds for every solver."""
    if len(runs) <= _MOST_RUNS:
        return runs
    pairs = runs[["instance", "seed"]].drop_duplicates()
    kept = pairs.sample(max(1, len(pairs) * _MOST_RUNS // len(runs)), random_state=0)
    return runs.merge(kept)
