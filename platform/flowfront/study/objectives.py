"""Reads what a study measures: a shop's objectives, free names, or time to solution."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from flowfront.analysis.fronts import MOST_OBJECTIVES
from flowfront.analysis.runtimes import Cutoff
from flowfront.input.blocks import listed, shown
from flowfront.input.place import Place
from flowfront.methods.objective import read_objective
from flowfront.run.objective import (
    RUNTIME,
    StudyObjective,
    TimeToSolution,
    names_of,
    objective_named,
    require_maximised,
    with_code,
)
from flowfront.study.file.keys import StudyKeys
from flowfront_solvers.shop.objectives import parse_objectives


def read_objectives(
    keys: StudyKeys, place: Place, folder: Path, only_shops: bool
) -> tuple[StudyObjective, ...]:
    objectives = _minimised(keys, place, folder, only_shops)
    if keys.maximise is not None and keys.maximize is not None:
        raise place["maximize"].error("Give either 'maximise' or 'maximize'.")
    key = "maximize" if keys.maximise is None else "maximise"
    with place[key].blame():
        maximised = require_maximised(_split(getattr(keys, key)), names_of(objectives))
    if maximised and (only_shops or keys.cutoff):
        kind = "a time to solution" if keys.cutoff else "a shop's objective"
        is_own = maximised[0] in names_of(with_code(objectives))
        hint = " Let your function return the negative." if is_own else ""
        raise place[key].error(f"'{maximised[0]}' is {kind}, which is always minimised.{hint}")
    return tuple(
        objective_named(each.name, True) if each.name in maximised else each for each in objectives
    )


def _split(given: Any) -> tuple[str, ...]:
    return tuple(part.strip() for name in listed(given) for part in str(name).split(","))


def _minimised(
    keys: StudyKeys, place: Place, folder: Path, only_shops: bool
) -> tuple[StudyObjective, ...]:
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
    if only_shops:
        return _of_shops(keys.objectives, folder, place["objectives"])
    if any(isinstance(each, Mapping) for each in listed(keys.objectives)):
        raise place["objectives"].error(
            "An objective with a 'function' measures a shop's schedule, and this study has other "
            "instances. For those, give it a name, and let your code return its value."
        )
    return tuple(map(objective_named, _free_names(keys.objectives, place["objectives"])))


def _of_shops(given: Any, folder: Path, place: Place) -> tuple[StudyObjective, ...]:
    found: list[StudyObjective] = []
    for index, item in enumerate(listed(given)):
        for each in [item] if isinstance(item, Mapping) else _split([item]):
            if isinstance(each, str) and ":" not in each:
                found.append(objective_named(each.lower()))
                continue
            found.append(own := read_objective(each, folder, place[index]))
            if _free_names(own.name, place[index]) != (own.name,):
                raise place[index].error(f"An objective's name has no comma, as '{own.name}' has.")
    with place.blame():
        parse_objectives(names_of(found), names_of(with_code(found)))
    if len(found) > MOST_OBJECTIVES:
        raise place.error(f"Give 1 to {MOST_OBJECTIVES} different objectives, not {len(found)}.")
    return tuple(found)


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
