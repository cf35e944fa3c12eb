"""Stores with fronts that are cheap to make and known in advance."""

import json

import numpy as np

from flowfront.study.loading import load_study
from flowfront_solvers.shop.schedule import build_schedule
from stores import fill_store, made_up


def study_of(folder, labels, instances="ta001..ta006", **keys):
    definition = {
        "name": "made-up",
        "objectives": ["makespan", "flowtime"],
        "budget": {"evaluations": 10},
        "seeds": 2,
        "instances": instances if isinstance(instances, list) else [instances],
        "solvers": [
            {"solver": "ig", "label": label, "params": {"removed_jobs": 2 + place}}
            for place, label in enumerate(labels)
        ],
    }
    return load_study(definition | keys, store=folder)


def graded_store(folder, labels, exception=lambda run, attempt: attempt, **keys):
    """Each solver's fronts lie behind those of the solver before it."""

    def attempt(run):
        lag = 10 * labels.index(run.entry.label) + run.seed
        front = np.array([(1300, 15000), (1320, 14500), (1400, 14300)]) + lag
        front = front if len(run.objectives) == 2 else front[:1, :1]
        solution = json.dumps({"order": list(range(20))})
        return exception(run, made_up(front, solutions=[solution] * len(front)))

    return fill_store(study_of(folder, labels, **keys), attempt)


def scheduled_store(folder, labels, **keys):
    """Each run holds one real schedule."""

    def attempt(run):
        solution = {"order": np.random.default_rng(run.seed).permutation(20).tolist()}
        values = build_schedule(run.instance.instance, solution).objectives
        front = [[values[objective.name] for objective in run.objectives]]
        return made_up(front, solutions=[json.dumps(solution)])

    return fill_store(study_of(folder, labels, **keys), attempt)
