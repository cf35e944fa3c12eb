"""Values below the best known. One is a record only if its schedule passes the checker."""

import json
import math

import pandas as pd

from flowfront.store.results import StudyResults
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.checker import ScheduleError, check
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.schedule import build_schedule

_COLUMNS = ["instance", "objective", "value", "best_known", "source", "label", "seed", "solution"]


def new_bests(study: StudyResults, runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The best record for each instance and objective, and all claims that nothing bears out."""
    runs = runs[(runs.status == "ok") & runs.instance.isin(study.best_known)]
    fronts, least = study.fronts(runs.run_id), study.least_known
    below = [
        (values.min(), int(values.argmin()), objective, run)
        for run in runs.itertuples()
        for objective, values in zip(study.objectives, fronts[run.run_id].T, strict=True)
        if (known := least[run.instance].get(objective))
        and values.min() < known.value - 1e-9 * abs(known.value)
    ]
    solutions = study.solutions({run.run_id for *_, run in below})
    records, claims = {}, []
    for value, point, objective, run in sorted(below, key=lambda each: each[0]):
        solution, key = solutions[run.run_id][point], (run.instance, objective)
        known = least[run.instance][objective]
        sign = -1 if objective in study.maximised else 1
        values = sign * value, sign * known.value
        row = (*key, *values, known.source, run.label, run.seed, json.dumps(solution))
        if solution and key in records:
            continue
        if solution and _passes_checker(study.instance(run.instance), solution, objective, value):
            records[key] = row
        else:
            claims.append(row)
    best = sorted(records.values())
    return pd.DataFrame(best, columns=_COLUMNS), pd.DataFrame(claims, columns=_COLUMNS)


def _passes_checker(shop: Instance | None, solution: dict, objective: str, value: float) -> bool:
    if shop is None:
        return False
    try:
        check(shop, schedule := build_schedule(shop, solution))
    except (InputError, ScheduleError):
        return False
    # A user's own objective was checked in its run, where its code was at hand.
    return math.isclose(schedule.objectives.get(objective, value), value, rel_tol=1e-9)
