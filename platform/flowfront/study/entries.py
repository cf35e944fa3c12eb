"""A study's list of solvers: labels, parameters, grids and entries kept in other files."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from os.path import abspath
from pathlib import Path
from typing import Any

from flowfront.outside.function import pack_function
from flowfront.outside.plug_in import pack_plug_in
from flowfront.outside.printout import printout_for
from flowfront.outside.program import Program
from flowfront.study.commands import read_program
from flowfront.study.entry_files import ParameterFiles, listed_files, readable
from flowfront.study.keys import EntryKeys, MethodKeys, listed, lower_keys, shown
from flowfront.study.limits import MOST_ENTRIES
from flowfront.study.model import Entry, Method
from flowfront.study.place import Place
from flowfront.study.yaml_document import read_document
from flowfront_solvers.errors import InputError
from flowfront_solvers.registry import BUILT_IN, find_solver
from flowfront_solvers.solver import Solver

_KINDS = ("solver", "command", "function")
_YAML_SUFFIXES = (".yaml", ".yml")


@dataclass(frozen=True)
class EntryReader:
    """Makes entries from the keys that `solvers` and `tune` share."""

    objectives: tuple[str, ...]
    folder: Path

    def entry(self, keys: MethodKeys, label: str, place: Place, first: Mapping[str, Any]) -> Entry:
        """The entry of `keys`, with `first`, the first combination of its grid, set."""
        kinds = [key for key in _KINDS if getattr(keys, key) is not None]
        if len(kinds) != 1:
            raise place.error("Give either 'solver' or 'command' or 'function'.")
        if keys.command is None:
            blank = self._of_code(keys, kinds[0], place)
        else:
            program = read_program(keys, self.folder, place)
            with place["output"].blame():
                printout_for(program.output, self.objectives)
            blank = Entry(label, program, {}, finder=ParameterFiles(program.folder))
        return self.varied(blank, label, {"params": keys.params, "grid": first}, place)

    def varied(
        self, entry: Entry, label: str, values: Mapping[str, Mapping[str, Any]], place: Place
    ) -> Entry:
        """`entry` with the values set that stand under each key at `place`."""
        params, places = {}, {}
        for key, given in values.items():
            for name, value in given.items():
                at = place[key][name]
                name, value = _parameter(entry.method, name, value, at)
                if name in params:
                    raise at.error(f"'{name}' is given twice. Keep one.")
                params[name], places[name] = value, at
        try:
            return entry.varied(label, params, self.objectives)
        except InputError as error:
            blamed = [at for name, at in places.items() if f"'{name}'" in str(error)]
            raise (blamed[0] if blamed else place).error(str(error)) from None

    def _of_code(self, keys: MethodKeys, kind: str, place: Place) -> Entry:
        name = getattr(keys, kind)
        built_in = kind == "solver" and name.lower() in BUILT_IN
        for key in (
            "time_limit",
            "switches",
            "folder",
            "output",
            "instance_format",
            *["files"] * built_in,
        ):
            if getattr(keys, key):
                raise place[key].error(f"'{key}' belongs to a 'command', not to a '{kind}'.")
        if built_in:
            return Entry("", find_solver(name.lower()), {})
        further = tuple(listed_files(keys.files, self.folder, place["files"]))
        paths = [Path(abspath(self.folder / each)) for each in further]
        method: Method
        with place[kind].blame(), readable():
            if kind == "function":
                method = function = pack_function(name, self.folder, paths)
            else:
                method = find_solver(name, self.folder)
            plug_in = function if kind == "function" else pack_plug_in(name, paths)
        # It runs in the current folder, but may well look beside its module.
        finder = ParameterFiles(Path.cwd(), self.folder, plug_in.root)
        return Entry("", method, {}, plug_in=plug_in, listed=further, finder=finder)


def require_params(method: Method, place: Place) -> None:
    if isinstance(method, Solver) or method.uses("params"):
        return
    if isinstance(method, Program):
        raise place["command"].error('This command never gets its parameters. Add "{params}".')
    raise place["function"].error(
        "This function never gets its parameters. Add the argument `params`."
    )


class EntryList:
    """The list, counted before any grid is expanded."""

    def __init__(self, items: Any, place: Place, reader: EntryReader) -> None:
        self._reader = reader
        self._items: list[tuple[EntryKeys, Place]] = []
        self.count = 0
        for index, item in enumerate(listed(items)):
            keys = _keys(item, place[index], reader.folder)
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

    def read(self) -> list[tuple[Entry, Place]]:
        found: dict[str, tuple[Entry, Place]] = {}
        for keys, place in self._items:
            for entry in self._expand(keys, place):
                if entry.label in found:
                    raise place.error(
                        f"The label '{entry.label}' is taken by {found[entry.label][1]}. Give each "
                        "entry a `label` of its own, and a grid each value once."
                    )
                found[entry.label] = entry, place
        return list(found.values())

    def _expand(self, keys: EntryKeys, place: Place) -> Iterator[Entry]:
        combinations = [
            dict(zip(keys.grid, values, strict=True))
            for values in itertools.product(*map(listed, keys.grid.values()))
        ]
        base = self._reader.entry(keys, "", place, combinations[0])
        label = keys.label or default_label(base.method)
        if base.params or keys.grid:
            require_params(base.method, place)
        for combination in combinations:
            settings = (f"{name}={_text(value)}" for name, value in combination.items())
            full_label = " ".join([label, *settings])
            yield self._reader.varied(base, full_label, {"grid": combination}, place)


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


def _parameter(method: Method, name: str, value: Any, place: Place) -> tuple[str, Any]:
    """A parameter as its method spells it."""
    if not isinstance(method, Solver):
        if not isinstance(method, Program) and isinstance(value, list | dict):
            return name, value
        finite = not isinstance(value, float) or math.isfinite(value)
        if not (isinstance(value, str | int | float | None) and finite) or "\0" in f"{name}{value}":
            raise place.error(
                f"'{name}' should be a number, text, true or null, not {shown(value)}."
            )
        return name, value
    fields = method.params.model_fields
    if name not in fields and name.lower() in fields:
        name = name.lower()
    if name in fields and isinstance(value, str):
        choices = getattr(fields[name].annotation, "__args__", ())
        if value not in choices and value.strip().lower() in choices:
            value = value.strip().lower()
    return name, value


def default_label(method: Method) -> str:
    if isinstance(method, Solver):
        return method.name
    if not isinstance(method, Program):
        return method.target
    packed = {file.name for file in method.files}
    script = next((each for each in method.arguments if each in packed), method.arguments[0])
    return Path(script).name


def _text(value: Any) -> str:
    return json.dumps(value) if isinstance(value, bool | None) else str(value)
