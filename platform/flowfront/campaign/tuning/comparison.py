"""Tuned against default on the test instances, in figures and in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from flowfront.analysis.indicators import INDICATORS, Indicator
from flowfront.analysis.ranking import Standings, flagged_solvers, with_values
from flowfront.analysis.scoring import SCORES
from flowfront.analysis.statistics import FEWEST_INSTANCES, mean_interval
from flowfront.analysis.verdict import Comparison, claims_of
from flowfront.campaign.tuning.loss import anytime_area, objective_sizes, suit_percentages
from flowfront.report.judging import judge, usual_comparison
from flowfront.report.scope import scope_of
from flowfront.store.results import StudyResults
from flowfront.study.budget_rule import BudgetRule
from flowfront.study.tuning.setup import TuningSetup

_LABELS = ["tuned", "default"]
_UNTESTED = "There are no test instances, so the gain over the defaults is not measured."
_SAME = "No gain: tuning found nothing better than the defaults, so tuned is the defaults."
_FEW_INSTANCES = 5


def compare(setup: TuningSetup, results: StudyResults, unchanged: bool) -> dict[str, Any] | None:
    """In the terms of the loss that was tuned for. None until both have run everywhere."""
    budget = _budget(setup).expression
    runs = scope_of(results, budget=budget).kept(results.scores(deviations=bool(results.cutoff)))
    ours = runs[runs.label.isin(_LABELS)]
    if (ours.status == "missing").any():
        return None
    if ours.empty:
        return {"verdict": "same" if unchanged else "unclear", "text": _UNTESTED}
    measure, values = _measure(setup, results, runs)
    comparison = _comparison(setup, results, runs.assign(measured=values), measure)
    titles = [results.titles.get(label, label) for label in _LABELS]
    verdict = claims_of(comparison).standing(*titles)
    valued = with_values(runs, values, measure.higher_is_better, results.cutoff is not None)
    figures = _figures(setup, results, valued.loc[ours.index], measure)
    # The failures' stand-ins rank a solver, but a mean of them alone is no measurement.
    unmeasured = [] if results.cutoff else set(_LABELS) - set(ours.label[ours.status == "ok"])
    if unmeasured:
        figures |= dict.fromkeys([*unmeasured, "gain", "low", "high"])
    figures["verdict"] = "same" if unchanged else verdict
    sentences = [_SAME] if unchanged else _opening(verdict, comparison, titles)
    if not (unchanged or unmeasured):
        sentences += _in_figures(figures, measure)
    sentences += _cautions(setup, results, ours, comparison, figures["verdict"])
    opening = f"At the budget {budget}: " if len(results.budgets) > 1 else ""
    text = opening + " ".join(sentences)
    return figures | {"indicator": comparison.indicator, "budget": budget, "text": text}


def _comparison(
    setup: TuningSetup, results: StudyResults, runs: pd.DataFrame, measure: Indicator
) -> Comparison:
    """The study's own, unless the loss is another measure than the one that it is ranked by."""
    names = setup.study.objective_names
    titles = [results.titles.get(label, label) for label in _LABELS]
    # With a third solver as its baseline, the study does not test these two against each other.
    scope = scope_of(results, budget=_budget(setup).expression)
    scope = scope if scope.baseline in (None, *titles) else scope.narrowed_to(titles)
    if setup.loss == (names[0] if len(names) == 1 else "hypervolume"):
        return usual_comparison(results, scope)
    runs = scope.kept(runs.assign(label=runs.label.replace(results.titles)))
    if setup.loss in SCORES and setup.loss not in names:
        return judge(results, runs, setup.loss, baseline=scope.baseline)
    return judge(results, runs[runs.label.isin(titles)], "measured", measure)


def _budget(setup: TuningSetup) -> BudgetRule:
    """Of the study's budgets, the one that was tuned for, or else the first."""
    budgets = setup.study.budgets
    return setup.tune.budget if setup.tune.budget in budgets else budgets[0]


def _figures(
    setup: TuningSetup, results: StudyResults, ours: pd.DataFrame, measure: Indicator
) -> dict[str, Any]:
    ids = results.instances.set_index("instance").instance_id
    ours = ours.assign(value=ours.value.fillna(0.0), instance_id=ours.instance.map(ids))
    # A few instances give no useful interval. The seeds then give one, for those instances only.
    few = ours.instance_id.nunique() < min(_FEW_INSTANCES, ours.seed.nunique())
    by_seed = few and not setup.tune.entry.deterministic
    if by_seed:
        ours = ours.drop(columns="instance_id").assign(instance=ours.seed)
    means = Standings.of(ours, measure.higher_is_better).means
    gains = (means["tuned"] - means["default"]) * (1 if measure.higher_is_better else -1) + 0.0
    gain, low, high = mean_interval(gains)
    has_interval = len(gains) > 1 and not (by_seed and gains.nunique() == 1)
    return {
        "measure": measure.title,
        "unit": "seeds" if by_seed else "instances",
        "pairs": len(means),
        "tuned": float(means["tuned"].mean()),
        "default": float(means["default"].mean()),
        "gain": gain,
        "low": low if has_interval else None,
        "high": high if has_interval else None,
    }


def _opening(verdict: str, comparison: Comparison, titles: list[str]) -> list[str]:
    claims = claims_of(comparison)
    if verdict == "unclear":
        lead = ["No real gain is shown."] if claims.instances >= FEWEST_INSTANCES else []
        count = len(comparison.ranking)
        among = [f"The tests allow for all {count} solvers."] if lead and count > 2 else []
        return [*lead, claims.about(*titles), *among]
    if verdict == "better":
        return ["Tuned is better than the defaults."]
    return ["No gain: tuned is worse than the defaults on the test instances. Keep them."]


def _in_figures(figures: dict[str, Any], measure: Indicator) -> list[str]:
    means = (
        f"Mean {measure.title} ({'more' if measure.higher_is_better else 'less'} is better): "
        f"tuned {figures['tuned']:.4g}, default {figures['default']:.4g}."
    )
    if figures["low"] is None:
        return [means]
    interval = (
        f"The gain is {figures['gain']:.3g}, with a 95% confidence interval of "
        f"{figures['low']:.3g} to {figures['high']:.3g} over {figures['pairs']} {figures['unit']}."
    )
    scope = ["That holds for these instances only."] if figures["unit"] == "seeds" else []
    if figures["verdict"] != "unclear" and figures["low"] < 0 < figures["high"]:
        scope.append("The verdict rests on ranks, and the size of the gain is uncertain.")
    return [means, interval, *scope]


def _cautions(
    setup: TuningSetup,
    results: StudyResults,
    ours: pd.DataFrame,
    comparison: Comparison,
    verdict: str,
) -> list[str]:
    sentences = [
        f"{label} failed in {count} of its test runs, which count as "
        + ("timeouts." if results.cutoff else "the worst.")
        for label, count in ours[ours.status == "failed"].label.value_counts().items()
    ]
    if results.cutoff:
        solved = ours.groupby("label").solved.sum()
        sentences.append(
            f"Of {len(ours) // 2:,} runs each, tuned solved {solved['tuned']:,.0f} and default "
            f"{solved['default']:,.0f}."
        )
    flagged = flagged_solvers(comparison.ranking)
    for label in _LABELS:
        if counts := flagged.get(results.titles.get(label, label)):
            sentences.append(f"Do not rely on this: {label} has {counts}.")
    has_one_seed = ours.seed.nunique() == 1 and not setup.base.method.varies_seed_by_instance
    if verdict in ("better", "worse") and has_one_seed and not setup.tune.entry.deterministic:
        sentences.append("All test runs had one seed, whose luck they may share: add `seeds`.")
    if setup.overlap and verdict != "same":
        sentences.append("The tuner trained on test instances, which flatters it.")
    return sentences


def _measure(
    setup: TuningSetup, results: StudyResults, runs: pd.DataFrame
) -> tuple[Indicator, pd.Series]:
    """The loss as users read it, and its value for each run that ended well."""
    loss, ok = setup.loss, runs[runs.status == "ok"]
    if results.cutoff:
        return Indicator(results.cutoff.title, False, ""), runs.par
    if loss in setup.study.objective_names:
        if (raw := _raw_values(setup, results, ok)) is not None:
            own = -raw if loss in results.maximised else raw
            return Indicator(loss, loss in results.maximised, ""), own.reindex(runs.index)
        side = "below" if loss in results.maximised else "above"
        measure = Indicator(f"{loss} in % {side} the best found", False, "")
    elif loss in SCORES:
        known = INDICATORS[loss]
        return Indicator(known.in_a_sentence, known.higher_is_better, ""), runs[loss]
    else:
        measure = Indicator("hypervolume over time", True, "")
    return measure, _from_fronts(setup, results, ok).reindex(runs.index)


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
                values[row] = anytime_area(traces[run], _budget(setup)(instance), least, greatest)
            else:
                above = (fronts[run].min(axis=0) - least) / size
                values[row] = 100 * above[study.objective_names.index(setup.loss)]
    return pd.Series(values, dtype=float)
