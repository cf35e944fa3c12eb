"""Reads what a study measures: a shop's objectives, free names, or time to solution."""

from typing import Any

from flowfront.analysis.fronts import MOST_OBJECTIVES
from flowfront.analysis.runtimes import Cutoff
from flowfront.input.blocks import listed, shown
from flowfront.input.place import Place
from flowfront.run.objective import (
    RUNTIME,
    StudyObjective,
    TimeToSolution,
    names_of,
    objective_named,
    require_maximised,
)
from flowfront.study.file.keys import StudyKeys
from flowfront_solvers.shop.objectives import parse_objectives


def read_objectives(keys: StudyKeys, place: Place, only_shops: bool) -> tuple[StudyObjective, ...]:
    objectives = _minimised(keys, place, only_shops)
    if keys.maximise is not None and keys.maximize is not None:
        raise place["maximize"].error("Give either 'maximise' or 'maximize'.")
    key = "maximize" if keys.maximise is None else "maximise"
    with place[key].blame():
        maximised = require_maximised(_split(getattr(keys, key)), names_of(objectives))
    if maximised and (only_shops or keys.cutoff):
        kind = "a time to solution" if keys.cutoff else "a shop's objective"
        raise place[key].error(f"'{maximised[0]}' is {kind}, which is always minimised.")
    return tuple(
        objective_named(each.name, True) if each.name in maximised else each for each in objectives
    )


def _split(given: Any) -> tuple[str, ...]:
    return tuple(part.strip() for name in listed(given) for part in str(name).split(","))


def _minimised(keys: StudyKeys, place: Place, only_shops: bool) -> tuple[StudyObjective, ...]:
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
    names = _split(given)
    sound = all(isinstance(name, str | int) for name in listed(given))
    if not sound or not all(name.isprintable() and 0 < len(name) <= 200 for name in names):
        raise place.error(f"An objective has a name such as `cost`, not {shown(given)}.")
    for name in filter(lambda name: name.startswith("-"), names):
        raise place.error(
            f"The minus in '{name}' would be part of its name, and what your code returns would be "
            f"minimised. Leave it out, and say `maximise: [{name.lstrip('-')}]`."
        )
    for name in {"label", "instance", "seed"} & set(map(str.lower, names)):
        raise place.error(f"'{name}' is a column of every table of results. Choose another name.")
    if not 1 <= len(set(names)) == len(names) <= MOST_OBJECTIVES:
        raise place.error(f"Give 1 to {MOST_OBJECTIVES} different objectives, not {shown(given)}.")
    return names
