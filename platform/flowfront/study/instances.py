"""A study's list of instances: built-in shops, files, generators, names and Python objects."""

import glob
import logging
import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowfront.input.blocks import Held, listed, lower_keys, shown
from flowfront.input.place import Place
from flowfront.methods.files.plug_in import PlugIn
from flowfront.run.instances.fileless import Named, PythonObject
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.instances.opaque import OPAQUE, Listing, Opaque
from flowfront.run.instances.shop import Shop
from flowfront.study.factors import NamePattern, levels_by_instance
from flowfront.study.file.limits import MOST_INSTANCES
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.decoding import noting_reads
from flowfront_solvers.formats.options import parse_options
from flowfront_solvers.formats.reading import OPTIONS, is_builtin, read_instances, source_file
from flowfront_solvers.shop.generators import factors_of, generate, size_of
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.own_data import with_data

# The key that says where instances come from, and those that may stand beside it.
_KEYS = {
    "generate": ("prefix", "data"),
    "names": ("prefix", "factors"),
    "objects": ("prefix", "factors"),
    "file": ("format", "prefix", "factors", *OPTIONS),
}

_log = logging.getLogger(__name__)


class InstanceList:
    """The list, counted before anything is read or generated."""

    def __init__(self, items: Any, place: Place, folder: Path) -> None:
        if not listed(items):
            raise place.error("'instances' is empty. List some, such as ta001..ta010.")
        self._folder, self._place = folder, place
        self._sources: list[tuple[dict[str, Any], Place]] = []
        self._modules: dict[str, PlugIn] = {}  # that its objects need
        self.least_count = 0  # a file may hold more than one
        for index, item in enumerate(listed(items)):
            if isinstance(item, StudyInstance):  # an irace scenario has read it already
                self._sources.append(({"read": item}, place))
                self.least_count += 1
            else:
                self._add(_keys(item, place[index]), place[index])

    def _add(self, keys: dict[str, Any], place: Place) -> None:
        if "generate" in keys:
            keys["generate"] = lower_keys(keys["generate"], place["generate"], "'generate'")
            with place["generate"].blame():
                self.least_count += size_of(keys["generate"])
            self._sources.append((keys, place))
        elif "file" not in keys:
            self.least_count += len(keys.get("names") or keys["objects"])
            self._sources.append((keys, place))
        else:
            for source in _matches(keys["file"], self._folder, place):
                self.least_count += 1
                self._sources.append(({**keys, "file": source}, place))
        _require_few(self.least_count, place)

    def read(self, files: set[Path]) -> tuple[StudyInstance, ...]:
        """The instances in order. One that is listed twice counts once. `files` gets theirs."""
        with noting_reads(lambda path, _: files.add(Path(os.path.abspath(path)))):
            instances = self._read()
        files.update(Path(os.path.abspath(each.file)) for each in instances if each.file)
        return instances

    def _read(self) -> tuple[StudyInstance, ...]:
        found: dict[str, tuple[StudyInstance, str]] = {}
        factors: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        for keys, place in self._sources:
            origin = keys.get(
                "file", f"`{next(filter(keys.__contains__, _KEYS), 'file')}` at {place}"
            )
            with place.blame():
                instances = self._instances(keys)
            for instance in instances:
                name = keys.get("prefix", "") + instance.name
                if "factors" in keys:
                    with place["factors"].blame():
                        for factor, text in keys["factors"].texts_in(instance.name).items():
                            factors[factor].append((name, text))
                if name != instance.name:
                    generated = tuple(factors_of(instance.name).items())
                    instance = replace(instance.renamed(name), factors=generated)
                first, first_origin = found.setdefault(name, (instance, origin))
                if first is not instance and first.digest != instance.digest:
                    raise place.error(
                        f"Two different instances are named '{name}', from {first_origin} and "
                        f"{origin}. List them apart, one as {{file: ..., prefix: other-}}."
                    )
            _require_few(len(found), place)
        twins = defaultdict(list)
        for instance, _ in found.values():
            twins[instance.digest].append(instance)
        with self._place.blame():
            levels = levels_by_instance(factors)
        for name, own in levels.items():
            instance, origin = found[name]
            found[name] = replace(instance, factors=(*instance.factors, *own.items())), origin
        return tuple(instance.among(twins[instance.digest]) for instance, _ in found.values())

    def _instances(self, keys: Mapping[str, Any]) -> Sequence[StudyInstance]:
        if "read" in keys:
            return [keys["read"]]
        if "generate" in keys:
            data = parse_options({"data": keys.get("data")}, self._folder).data
            return [Shop(with_data(shop, data)) for shop in generate(keys["generate"])]
        if "names" in keys:
            return [Named(Listing(name), text=name) for name in keys["names"]]
        if "objects" in keys:
            return [self._object(name, each.value) for name, each in keys["objects"].items()]
        source, layout = keys["file"], keys.get("format")
        if layout == OPAQUE:
            return [self._opaque(source)]
        options = {name: keys[name] for name in OPTIONS if name in keys}
        shops = read_instances(source, layout, folder=self._folder, **options)
        file = source_file(source, self._folder)
        # A program given a file of several instances could not tell which one is meant.
        if file and (len(shops) > 1 or not source.endswith(file.name)):
            file = None
        return [Shop(shop, file) for shop in shops]

    def _object(self, name: str, value: Any) -> StudyInstance:
        if isinstance(value, Instance):
            return Shop(value).renamed(name)
        from flowfront.methods.objects.pickling import pickled

        content = pickled(value, f"The instance '{name}'", self._modules)
        return PythonObject(Listing(name), content=content)

    def _opaque(self, source: str) -> Opaque:
        path = Path(os.path.abspath(self._folder / os.path.expanduser(source)))
        if os.path.isdir(path):
            raise InputError(
                f"'{source}' is a folder. For its files, write {source.rstrip('/')}/*."
            )
        return Opaque.of_file(Listing(path.stem), path)


def lists_other_problems(items: Any) -> bool:
    """Whether a list holds more than shops, which its text tells before anything is read."""
    return any(
        isinstance(item, StudyInstance)
        or (isinstance(item, Mapping) and any(_is_no_shop(*pair) for pair in item.items()))
        for item in listed(items)
    )


def _is_no_shop(key: Any, value: Any) -> bool:
    if str(key).lower() == "objects":
        given = value.values() if isinstance(value, Mapping) else [value]
        return not all(isinstance(getattr(each, "value", None), Instance) for each in given)
    return str(key).lower() == "names" or _is_opaque(key, value)


def _is_opaque(key: Any, value: Any) -> bool:
    return (str(key).lower(), str(value).strip().lower()) == ("format", OPAQUE)


def _keys(item: Any, place: Place) -> dict[str, Any]:
    if isinstance(item, str | int) and not isinstance(item, bool):
        item = {"file": str(item)}
    if not isinstance(item, Mapping):
        raise place.error(f"An instance is a name, a file or a mapping, not {shown(item)}.")
    keys = lower_keys(item, place, "An instance")
    kind = next((name for name in _KEYS if name in keys), "file")
    known = kind, *_KEYS[kind]
    for name in keys:
        if "generate" in keys and name not in known:
            raise place[name].error(f"'{name}' stands beside 'generate'. Indent it under it.")
        if name not in known and (name in _KEYS or name in _KEYS["file"]):
            raise place[name].error(f"'{name}' does not go with '{kind}'. List them apart.")
        if name not in known:
            hint = suggestion(name, dict.fromkeys((*_KEYS, *known)))
            raise place[name].error(f"An instance has no key '{name}'. {hint}")
    if kind not in keys:
        raise place.error("An instance needs the key 'file', 'generate', 'names' or 'objects'.")
    if kind == "names":
        keys[kind] = _names(listed(keys[kind]), place[kind])
    elif kind == "objects":
        keys[kind] = _objects(keys[kind], place[kind])
    for name in ("file", "format", "prefix", "factors"):
        if name in keys and not (isinstance(keys[name], str) and "\0" not in keys[name]):
            raise place[name].error(f"'{name}' should be text, not {shown(keys[name])}.")
    if "factors" in keys:
        with place["factors"].blame():
            keys["factors"] = NamePattern(keys["factors"])
    if _is_opaque("format", keys.get("format")):
        for name in keys.keys() & OPTIONS:
            raise place[name].error(f"An opaque file is not read, so it takes no '{name}'.")
        keys["format"] = OPAQUE
    return keys


def _names(given: list[Any], place: Place) -> list[str]:
    if not given:
        raise place.error("This names no instance.")
    for index, name in enumerate(given):
        text = str(name) if type(name) in (str, int, float) else ""
        if not (text.strip() and text.isprintable() and len(text) <= 200):
            raise place[index].error(f"An instance's name is one line of text, not {shown(name)}.")
    return list(map(str, given))


def _objects(given: Any, place: Place) -> dict[str, Held]:
    if not isinstance(given, Mapping) or not all(isinstance(v, Held) for v in given.values()):
        raise place.error(
            "'objects' is for a study in Python, and maps each name to an object. In a study "
            "file, give `names` or files."
        )
    objects = dict(zip(_names(list(given), place), given.values(), strict=True))
    if len(objects) < len(given):
        raise place.error("Two of these names are the same as text. Rename one.")
    return objects


def _matches(source: str, folder: Path, place: Place) -> list[str]:
    """The files that a pattern matches, in natural order. Any other source stands as it is."""
    source = source.strip()
    if not re.search(r"[*?\[]", source) or is_builtin(source, folder):
        return [source]
    literal = source_file(source, folder)
    if literal and literal.is_file():
        return [source]
    pattern, mark, pick = source.partition("#")
    names = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)
    # While a workbook is open, Excel keeps a lock file beside it that starts with ~$.
    names = [name for name in names if (folder / name).is_file() and "~$" not in name]
    if not names:
        raise place.error(f"No file matches '{pattern}' in {folder}, where paths start.")
    return [name + mark + pick for name in sorted(names, key=_natural)]


def _natural(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _require_few(count: int, place: Place) -> None:
    if count > MOST_INSTANCES:
        raise place.error(f"This makes {count:,} instances. The limit is {MOST_INSTANCES:,}.")
