"""Tuned against default on the test instances, in figures and in plain words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from flowfront.analysis.ranking import flagged_solvers, ranking
from flowfront.analysis.scoring import SCORES
from flowfront.analysis.statistics import mean_interval
from flowfront.campaign.tuning.loss import anytime_area, objective_sizes, suit_percentages
from flowfront.store.results import StudyResults
from flowfront.study.tuning.setup import TuningSetup

_LABELS = ["tuned", "default"]
_UNTESTED = "There are no test instances, so the gain over the defaults is not measured."
_FEW_INSTANCES = 5
_NAMES = {"igd": "IGD", "igd_plus": "IGD+", "anytime": "hypervolume over time"}


@dataclass(frozen=True)
class _Measure:
    name: str
    values: pd.Series  # by row of the runs; a failed run has the worst value on its instance
    sign: int  # 1 if more is better


def compare(setup: TuningSetup, results: StudyResults, unchanged: bool) -> dict[str, Any] | None:
    """In the terms of the loss that was tuned for. None until both have run everywhere."""
    runs = results.scores(deviations=results.cutoff is not None)
    ours = runs[runs.label.isin(_LABELS)]
    if (ours.status == "missing").any():
        return None
    if ours.empty:
        return {"verdict": "same" if unchanged else "unclear", "text": _UNTESTED}
    measure = _measure(setup, results, runs)
    # A few instances give no useful interval. The seeds then give one, for those instances only.
    few = ours.instance.nunique() < min(_FEW_INSTANCES, ours.seed.nunique())
    unit = "seed" if few and not setup.tune.entry.deterministic else "instance"
    means = ours.assign(value=measure.values).groupby([unit, "label"]).value.mean().unstack()
    gain, low, high = mean_interval(measure.sign * (means["tuned"] - means["default"]) + 0.0)
    verdict = "same" if unchanged else "better" if low > 0 else "worse" if high < 0 else "unclear"
    figures = {
        "measure": measure.name,
        "unit": f"{unit}s",
        "pairs": len(means),
        "tuned": float(means["tuned"].mean()),
        "default": float(means["default"].mean()),
        "gain": gain,
        "low": None if np.isnan(low) else low,
        "high": None if np.isnan(high) else high,
        "verdict": verdict,
    }
    failed = ours[ours.status == "failed"].label.value_counts()
    sentences = _sentences(figures, measure.sign) + [
        f"{label} failed in {count} of its test runs, which count as "
        + ("timeouts." if results.cutoff else "the worst.")
        for label, count in failed.items()
    ]
    if results.cutoff:
        solved = ours.groupby("label").solved.sum()
        sentences.append(
            f"Of {len(ours) // 2:,} runs each, tuned solved {solved['tuned']:,.0f} and default "
            f"{solved['default']:,.0f}."
        )
    for label, counts in flagged_solvers(
        ranking(ours.assign(value=measure.values), "value")
    ).items():
        sentences.append(f"Do not rely on this: {label} has {counts}.")
    has_one_seed = ours.seed.nunique() == 1 and not setup.base.method.varies_seed_by_instance
    if verdict in ("better", "worse") and has_one_seed and not setup.tune.entry.deterministic:
        sentences.append("All test runs had one seed, whose luck they may share: add `seeds`.")
    if setup.overlap and not unchanged:
        sentences.append("The tuner trained on test instances, which flatters it.")
    return figures | {"text": " ".join(sentences)}


def _sentences(figures: dict[str, Any], sign: int) -> list[str]:
    if figures["verdict"] == "same":
        return ["No gain: tuning found nothing better than the defaults, so tuned is the defaults."]
    opening = {
        "better": "Tuned is better than the defaults.",
        "worse": "No gain: tuned is worse than the defaults on the test instances. Keep them.",
        "unclear": "No real gain is shown: the difference between tuned and default may be chance.",
    }[figures["verdict"]]
    means = (
        f"Mean {figures['measure']} ({'more' if sign > 0 else 'less'} is better): "
        f"tuned {figures['tuned']:.4g}, default {figures['default']:.4g}."
    )
    if figures["low"] is None:
        return [opening, means, "One run gives no confidence interval: add instances or seeds."]
    interval = (
        f"The gain is {figures['gain']:.3g}, with a 95% confidence interval of "
        f"{figures['low']:.3g} to {figures['high']:.3g} over {figures['pairs']} {figures['unit']}."
    )
    scope = ["That holds for these instances only."] if figures["unit"] == "seeds" else []
    return [opening, means, interval, *scope]


def _measure(setup: TuningSetup, results: StudyResults, runs: pd.DataFrame) -> _Measure:
    if results.cutoff:
        return _Measure(results.cutoff.title, runs.par, -1)
    loss, name = setup.loss, _NAMES.get(setup.loss, setup.loss)
    is_objective, ok = loss in setup.study.objective_names, runs[runs.status == "ok"]
    if is_objective and (raw := _raw_values(setup, results, ok)) is not None:
        values = raw.reindex(runs.index)
        worst = values.groupby(runs.instance).transform("max").fillna(0.0)
        return _Measure(loss, values.fillna(worst + (raw.max() - raw.min() or 1)), -1)
    if loss in SCORES and not is_objective:
        values = runs[loss]
    else:
        values = _from_fronts(setup, results, ok).reindex(runs.index)
        name = f"{loss} in % above the best found" if is_objective else name
    if loss in ("hypervolume", "anytime") and not is_objective:
        return _Measure(name, values.fillna(0.0), 1)
    # Worse than any run that ended, or failing could tie with the only result there is.
    worst = values.groupby(runs.instance).transform("max").fillna(0.0)
    return _Measure(name, values.fillna(worst + 1), -1)


def _raw_values(setup: TuningSetup, results: StudyResults, runs: pd.DataFrame) -> pd.Series | None:
    """The objective itself, where values at or near 0 would make percentages meaningless."""
    if runs.empty:
        return None
    fronts, column = results.fronts(), setup.study.objective_names.index(setup.loss)
    values = runs.run_id.map(lambda run: fronts[run][:, column].min()).astype(float)
    by_instance = values.groupby(runs.instance)
    extremes = by_instance.min().to_numpy(), by_instance.max().to_numpy()
    return None if suit_percentages(*extremes, setup.study.instances) else values


def _from_fronts(setup: TuningSetup, results: StudyResults, runs: pd.DataFrame) -> pd.Series:
    study, fronts = setup.study, results.fronts()
    instances = {instance.name: instance for instance in study.instances}
    ours = runs.label.isin(_LABELS)
    traces = results.traces(runs.run_id[ours]) if setup.loss == "anytime" else {}
    values = {}
    for name, group in runs[runs.instance.isin(instances)].groupby("instance"):
        instance = instances[str(name)]
        pooled = np.concatenate([fronts[run] for run in group.run_id])
        least, greatest = pooled.min(axis=0), pooled.max(axis=0)
        size = objective_sizes(least, instance, study.objectives)
        for row, run in group.run_id[ours].items():
            if setup.loss not in study.objective_names:
                values[row] = anytime_area(traces[run], study.budget(instance), least, greatest)
            else:
                above = (fronts[run].min(axis=0) - least) / size
                values[row] = 100 * above[study.objective_names.index(setup.loss)]
    return pd.Series(values, dtype=float)
