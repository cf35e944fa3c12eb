"""Reads what a study measures: a shop's objectives, free names, or time to solution."""

from typing import Any

from flowfront.analysis.runtimes import Cutoff
from flowfront.input.blocks import listed, shown
from flowfront.input.place import Place
from flowfront.run.objective import RUNTIME, StudyObjective, TimeToSolution, objective_named
from flowfront.study.file.keys import StudyKeys
from flowfront_solvers.shop.objectives import parse_objectives


def read_objectives(keys: StudyKeys, place: Place, only_shops: bool) -> tuple[StudyObjective, ...]:
    is_runtime = [str(name).strip().lower() for name in listed(keys.objectives)] == [RUNTIME]
    if keys.cutoff is not None:
        if not is_runtime:
            raise place["cutoff"].error(
                f"A cutoff makes a study of time to solution, which needs `objectives: {RUNTIME}`, "
                f"not {shown(keys.objectives)}. To limit other runs, use `budget` or `time_limit`."
            )
        return (TimeToSolution(RUNTIME, cutoff=Cutoff(keys.cutoff, keys.penalty, keys.clock)),)
    for name in sorted(keys.model_fields_set & {"penalty", "clock"}):
        raise place[name].error(f"'{name}' has no meaning without a `cutoff`.")
    if is_runtime and only_shops:
        raise place["objectives"].error(f"'{RUNTIME}' needs a `cutoff`, in seconds.")
    names = (_shop_names if only_shops else _free_names)(keys.objectives, place["objectives"])
    return tuple(map(objective_named, names))


def _shop_names(names: Any, place: Place) -> tuple[str, ...]:
    with place.blame():
        return parse_objectives(",".join(map(str, listed(names))).lower())


def _free_names(given: Any, place: Place) -> tuple[str, ...]:
    names = tuple(part.strip() for name in listed(given) for part in str(name).split(","))
    sound = all(isinstance(name, str | int) for name in listed(given))
    if not sound or not all(name.isprintable() and 0 < len(name) <= 200 for name in names):
        raise place.error(f"An objective has a name such as `cost`, not {shown(given)}.")
    for name in filter(lambda name: name.startswith("-"), names):
        raise place.error(
            f"The minus in '{name}' would be part of its name, and what your code returns would be "
            "minimised. To maximise a value, return its negative under a name such as `loss`."
        )
    for name in {"label", "instance", "seed"} & set(map(str.lower, names)):
        raise place.error(f"'{name}' is a column of every table of results. Choose another name.")
    if len(names) not in (1, 2) or len(set(names)) < len(names):
        raise place.error(f"Give one objective or two different ones, not {shown(given)}.")
    return names
