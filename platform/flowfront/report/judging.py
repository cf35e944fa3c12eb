"""The comparison of a stored study's solvers, for the terminal, the report and a tuning alike."""

import pandas as pd

from flowfront.analysis.indicators import Indicator
from flowfront.analysis.scoring import SCORES
from flowfront.analysis.verdict import Comparison, OtherScale, compare_runs, over_budgets
from flowfront.report.scope import Scope, scope_of
from flowfront.store.reading.scores import best_front_scoring, value_scoring
from flowfront.store.results import StudyResults

_BEST_FRONT = "when the objectives are scaled by the non-dominated points alone"


def judge(
    study: StudyResults,
    runs: pd.DataFrame,
    indicator: str,
    known: Indicator | None = None,
    baseline: str | None = None,
) -> Comparison:
    """`runs` are the study's own at one budget, under their numbers there, with the indicator."""
    ids = study.instances.set_index("instance").instance_id
    runs = runs.assign(instance_id=runs.instance.map(ids))
    own_units, other_scale, sign = None, None, 1.0
    if len(study.objectives) > 1 and (score := indicator.removesuffix("_tp_pls")) in SCORES:
        # One far-off run stretches the usual scale, and with it changes who is ahead.
        scoring = best_front_scoring(score)
        other_scale = OtherScale(_BEST_FRONT, lambda: study.scored(scoring).loss, has_means=False)
    elif len(study.objectives) == 1 and indicator == "rpd":
        found = study.scored(value_scoring())
        # Above a best value of 0, RPD is in the objective's unit, and elsewhere in per cent.
        if (found.best == 0).any() and (found.best.abs() > 0).any():
            own_units, sign = found.value, study.signs[0]
        elif study.instances.jobs.isna().any():  # nothing says that percentages suit this problem
            name = "on average in the objective's own units"
            other_scale = OtherScale(name, lambda: found.value, has_means=True)
    return compare_runs(
        runs,
        indicator,
        known,
        own_units=own_units,
        own_sign=sign,
        other_scale=other_scale,
        baseline=baseline,
    )


def judge_each_budget(
    study: StudyResults, runs: pd.DataFrame, indicator: str, scope: Scope
) -> Comparison:
    return over_budgets(
        {
            budget: judge(study, own.kept(runs), indicator, baseline=scope.baseline)
            for budget, own in scope.by_budget().items()
        }
    )


def usual_comparison(study: StudyResults, scope: Scope | None = None) -> Comparison:
    """That of the report, by its default indicator. The solvers go by their titles."""
    runs, indicator = study.columns(["status", "flags"]), study.ranked_by
    runs = study.scores(runs.drop(columns="run_id"), deviations=indicator != "hypervolume")
    kept = ["instance", "budget", "seed", "status", indicator, "flags"]
    kept += ["solved"] if study.cutoff else []
    runs = runs[kept].assign(label=runs.label.replace(study.titles))
    return judge_each_budget(study, runs, indicator, scope or scope_of(study))
