"""Reads the `space` and the `forbidden` rules of a study's `tune` block."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from flowfront.input.place import Place
from flowfront.methods.method import Method
from flowfront.output.amounts import first_few
from flowfront.study.model import Study, Tuning
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.decoding import read_text
from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.configspace import ENDINGS, read_configspace
from flowfront_tuning.space.declarations import declared_space
from flowfront_tuning.space.domains import Choices
from flowfront_tuning.space.irace import read_irace
from flowfront_tuning.space.space import Params, Space

_log = logging.getLogger("flowfront")

_EXAMPLE = "space: {size: {low: 1, high: 9}, mode: {choices: [a, b]}}"
_TYPES = {"integer": "integer", "number": "real"}


def stated_space(given: Any, tune: Tuning) -> tuple[Space, Params]:
    declared, place = tune.entry.method.declarations() or [], tune.place
    types = {each.name: _TYPES[each.type] for each in declared if each.type in _TYPES}
    if given is None:
        given = _own_space(tune)
    if given is None or given == {}:
        raise place["space"].error(f"There is nothing to tune. Give a space, as in `{_EXAMPLE}`.")
    if not isinstance(given, Mapping):
        raise place["space"].error(
            f"A space is a mapping, as in `{_EXAMPLE}` or `space: {{irace: parameters.txt}}`."
        )
    try:
        return declared_space(given, tune.block.get("forbidden") or (), types)
    except TuningError as error:
        at = place if error.keys[:1] == ("forbidden",) else place["space"]
        raise reduce(Place.__getitem__, error.keys, at).error(str(error)) from None


def _own_space(tune: Tuning) -> dict[str, Any]:
    """The method's declared space, less what the block's `params` fix."""
    space, values = tune.entry.method.default_space(), tune.entry.params

    def is_tuned(name: str) -> bool:
        if name in tune.entry.given or name not in space:
            return False
        when = space[name].get("when", {})
        return all(is_tuned(parent) or values[parent] in when[parent] for parent in when)

    entries = {}
    for name in filter(is_tuned, space):
        when = {key: each for key, each in space[name].get("when", {}).items() if is_tuned(key)}
        entries[name] = space[name] | {"when": when or None}
    return entries


def irace_space(
    given: Mapping[str, Any], study: Study, tune: Tuning
) -> tuple[Space, dict[str, str], dict[str, Place]]:
    place, texts, names = tune.place["space"], {}, {}
    for key, name in given.items():
        if key == "digits" and name in range(1, 16):
            continue
        if key not in ("irace", "forbidden") or not isinstance(name, str):
            raise place[key].error(
                "Beside `irace`, a space takes only `forbidden`, the name of irace's file of "
                "rules, and `digits`, from 1 to 15."
            )
        kind = "parameters" if key == "irace" else key
        with place[key].blame():
            texts[kind], names[kind] = read_text(study.folder / name), name
    if tune.block.get("forbidden"):
        raise tune.place["forbidden"].error(
            f"Put these rules in a [forbidden] section of {names['parameters']}."
        )
    try:
        read = read_irace(texts["parameters"], texts.get("forbidden", ""), given.get("digits"))
    except TuningError as error:
        file, line = error.keys
        raise InputError(f"{names[str(file)]}:{line}: {error}") from None
    places = {name: Place(f"{names['parameters']}:{line}") for name, line in read.lines.items()}
    return read.space, read.switches, places


def names_configspace(given: Any) -> bool:
    """Among others, a parameter may have that name and a fixed value."""
    if not (isinstance(given, Mapping) and isinstance(name := given.get("configspace"), str)):
        return False
    return len(given) == 1 or name.lower().endswith(ENDINGS)


def configspace(given: Any, study: Study, tune: Tuning) -> tuple[Space, Params]:
    name, place = given["configspace"], tune.place["space"]
    for key in sorted(given.keys() - {"configspace"}):
        raise place[key].error(f"The space is that of {name}, so put '{key}' there.")
    with place["configspace"].blame():
        if (ending := Path(name).suffix.lower()) not in ENDINGS:
            raise InputError(f"'{name}' should end in one of {', '.join(ENDINGS)}.")
        text = read_text(study.folder / name)
    try:
        read = read_configspace(text, ending, forbidden := tune.block.get("forbidden") or ())
    except TuningError as error:
        if error.keys[:1] == ("forbidden",) and forbidden:
            raise tune.place["forbidden"].error(str(error)) from None
        line = f":{error.keys[0]}" if error.keys and isinstance(error.keys[0], int) else ""
        raise InputError(f"{name}{line}: {error}") from None
    if read.with_priors:
        _log.warning(
            "Warning: the tuner takes no weights or distributions, so %s in %s will be searched "
            "evenly, starting from the defaults.",
            first_few(read.with_priors),
            name,
        )
    return read.space, read.defaults


def typed_space(
    space: Space, method: Method, objectives: tuple[str, ...], places: Mapping[str, Place]
) -> Space:
    """The space with its choices in the method's types. Refuses values that it never takes."""
    fields, parameters = [each.name for each in method.declarations() or ()], []
    for parameter in space.parameters:
        name, domain = parameter.name, parameter.domain
        with places[name].blame():
            if name not in fields:
                hint = suggestion(name, fields)
                raise InputError(f"{method.name} has no parameter '{name}'. {hint}")
            if isinstance(domain, Choices):
                values = (_typed(method, name, value, objectives) for value in domain.values)
                domain = replace(domain, values=tuple({repr(v): v for v in values}.values()))
            else:
                for code in (domain.low, domain.high, *domain.from_unit(np.array([0.371]))):
                    _typed(method, name, domain.value(code), objectives)
        parameters.append(replace(parameter, domain=domain))
    return Space(parameters, space.forbidden)


def _typed(method: Method, name: str, value: Any, objectives: tuple[str, ...]) -> Any:
    try:
        return method.resolve({name: value}, objectives)[name]
    except InputError as error:
        if str(error).startswith(f"{method.name}: '{name}'"):
            raise
        return value  # it only clashes with the default of another parameter
