"""A study's list of solvers: labels, parameters, grids and entries kept in other files."""

import itertools
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowfront.input.blocks import listed, lower_keys, shown
from flowfront.input.place import Place
from flowfront.methods.kinds import read_method
from flowfront.methods.method import Method, ParamValues
from flowfront.study.file.keys import EntryKeys
from flowfront.study.file.limits import MOST_ENTRIES
from flowfront.study.file.yaml_document import read_document
from flowfront.study.model import Entry, Tuning, Variation
from flowfront_solvers.errors import InputError, suggestion

_YAML_SUFFIXES = (".yaml", ".yml")
_KEYS_OF_VARIATIONS = ("tuned", "label", "params", "grid")


def read_entry(
    method: Method,
    label: str,
    values: Mapping[str, ParamValues],
    objectives: tuple[str, ...],
    place: Place,
    base: ParamValues | None = None,
) -> tuple[Entry, dict[str, Any]]:
    """The method with the values that stand under each key at `place`, and those values.

    They take precedence over those of `base`.
    """
    params, places = {}, {}
    for key, given in values.items():
        for name, value in given.items():
            at = place[key][name]
            with at.blame():
                name, value = method.parameter(name, value)
            if name in params:
                raise at.error(f"'{name}' is given twice. Keep one.")
            params[name], places[name] = value, at
    try:
        return Entry.of(method, label, {**(base or {}), **params}, objectives), params
    except InputError as error:
        blamed = [at for name, at in places.items() if f"'{name}'" in str(error)]
        raise (blamed[0] if blamed else place).error(str(error)) from None


class EntryList:
    """The list, counted before any grid is expanded."""

    def __init__(self, items: Any, place: Place, folder: Path, objectives: tuple[str, ...]) -> None:
        self._folder, self._objectives = folder, objectives
        self._items: list[tuple[EntryKeys, Place]] = []
        self.count = 0
        for index, item in enumerate(listed(items)):
            keys = _keys(item, place[index], folder)
            for name, values in keys.grid.items():
                if not listed(values):
                    raise place[index]["grid"][name].error(f"The grid has no values for '{name}'.")
            self.count += math.prod(len(listed(values)) for values in keys.grid.values())
            if self.count > MOST_ENTRIES:
                raise place[index].error(
                    f"This makes {self.count:,} solver entries, and the limit is {MOST_ENTRIES:,}. "
                    "Thin the grid, or let `flowfront tune` search it."
                )
            self._items.append((keys, place[index]))

    def read(self, tunings: Sequence[Tuning] = ()) -> list[tuple[Entry, Place]]:
        found: dict[str, tuple[Entry, Place]] = {}
        for keys, place in self._items:
            for entry in self._expand(keys, place, tunings):
                if entry.label in found:
                    raise place.error(
                        f"The label '{entry.label}' is taken by {found[entry.label][1]}. Give each "
                        "entry a `label` of its own, and a grid each value once."
                    )
                found[entry.label] = entry, place
        return _told_apart(list(found.values()), self._objectives)

    def _expand(self, keys: EntryKeys, place: Place, tunings: Sequence[Tuning]) -> Iterator[Entry]:
        if keys.tuned is None:
            method, tuning = read_method(keys, self._folder, place), None
            label, deterministic = keys.label or method.label, keys.deterministic
        else:
            tuning = _varied_tuning(keys, place, tunings)
            method, deterministic = tuning.entry.method, tuning.entry.deterministic
            label = keys.label or _with_values(f"tuned {tuning.name}", keys.params)
        for values in itertools.product(*map(listed, keys.grid.values())):
            combination = dict(zip(keys.grid, values, strict=True))
            entry, own = read_entry(
                method,
                _with_values(label, combination),
                {"params": keys.params, "grid": combination},
                self._objectives,
                place,
                base=tuning.entry.given if tuning else None,
            )
            if entry.params or keys.grid:
                method.require_params(place)
            yield replace(
                entry,
                deterministic=deterministic,
                trained_on=frozenset((keys.trained_on or "").split()),
                grid=(label, combination) if combination else None,
                variation=Variation(tuning.name, own, place) if tuning else None,
            )


def _varied_tuning(keys: EntryKeys, place: Place, tunings: Sequence[Tuning]) -> Tuning:
    for name in keys.model_dump(exclude_unset=True, by_alias=True):
        if name not in _KEYS_OF_VARIATIONS:
            raise place[name].error(
                f"'{name}' comes from the tuning. Beside 'tuned', an entry takes only 'label', "
                "'params' and 'grid'."
            )
    by_name = {tuning.name: tuning for tuning in tunings}
    if keys.tuned not in by_name:
        hint = suggestion(str(keys.tuned), by_name) if by_name else "Add it under `tune`."
        raise place["tuned"].error(f"The study has no tuning '{keys.tuned}'. {hint}")
    return by_name[keys.tuned]


def _with_values(label: str, values: ParamValues) -> str:
    return " ".join([label, *(f"{name}={_text(value)}" for name, value in values.items())])


def _told_apart(
    entries: list[tuple[Entry, Place]], objectives: tuple[str, ...]
) -> list[tuple[Entry, Place]]:
    """Programs that look the same may read different files in their different folders."""
    homes = defaultdict(set)
    for entry, _ in entries:
        homes[entry.method.version].add(entry.method.home)

    def known(entry: Entry) -> Entry:
        if len(homes[entry.method.version]) == 1 or entry.variation:
            return entry
        again = Entry.of(entry.method.known_by_home(), entry.label, entry.given, objectives)
        return replace(entry, method=again.method, portable=again.portable)

    return [(known(entry), place) for entry, place in entries]


def _keys(item: Any, place: Place, folder: Path) -> EntryKeys:
    if isinstance(item, str):
        item = {"from" if item.lower().endswith(_YAML_SUFFIXES) else "solver": item}
    if not isinstance(item, Mapping):
        raise place.error(f"A solver entry is a name or a mapping, not {shown(item)}.")
    keys = EntryKeys.read(item, place, "A solver entry")
    if keys.from_file is None:
        return keys
    with place["from"].blame():
        document = read_document(folder / keys.from_file)
        data = document.data
        data = data[0] if isinstance(data, list) and len(data) == 1 else data
        if EntryKeys.read(data, document.place, "A solver entry").from_file:
            raise document.place["from"].error("An entry in a file cannot come from a further one.")
    stored = lower_keys(data, place, "A solver entry")
    params = {**(stored.get("params") or {}), **keys.params}
    params = {name: value for name, value in params.items() if name not in keys.grid}
    merged = stored | lower_keys(item, place, "A solver entry") | {"params": params}
    return EntryKeys.read(merged, place, "A solver entry")


def _text(value: Any) -> str:
    return json.dumps(value) if isinstance(value, bool | None) else str(value)
