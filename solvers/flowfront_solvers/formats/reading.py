"""From what a user names (ta001, ta051..ta060, a file, file#pick) to instances."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.decoding import Explain
from flowfront_solvers.formats.options import OPTIONS, parse_options
from flowfront_solvers.formats.recognition import FORMATS, read_shops
from flowfront_solvers.shop import values
from flowfront_solvers.shop.calendar import Calendar
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.own_data import with_data
from flowfront_solvers.shop.taillard import NAMES, taillard
from flowfront_solvers.shop.validation import instance_from_dict

__all__ = ["FORMATS", "OPTIONS", "is_builtin", "read_instance", "read_instances", "source_file"]

_RULES = "buffers", "factories"  # options that replace keys of the shop
_BUILTIN = re.compile(r"ta([0-9]{1,9})(?:\s*\.\.\s*(?:ta)?([0-9]{1,9}))?", re.IGNORECASE)


def read_instances(
    source: str | Path,
    format: str | None = None,
    *,
    folder: str | Path | None = None,
    explain: Explain | None = None,
    **options: Any,
) -> list[Instance]:
    """Every instance that the source names. The layout of a file is recognised by its content.

    `folder` is the base of relative paths. `explain` is told how a table was understood, which is
    otherwise logged.
    """
    with values.errors_at(source):
        settings = parse_options(options, Path(folder or ""))
        if format is not None:
            format = values.choice(str(format).lower(), "format", FORMATS)
    rules = {name: value for name in _RULES if (value := getattr(settings, name))}
    if is_builtin(source, folder):
        for name, value in {"format": format, **options}.items():
            if value is not None and name not in (*_RULES, "data"):
                raise InputError(f"{source} is built in, so '{name}' does not apply to it.")
        built_in = map(taillard, _builtin_names(str(source).strip()))
        ruled = (instance_from_dict(shop.to_dict() | rules) if rules else shop for shop in built_in)
        return [with_data(shop, settings.data) for shop in ruled]

    path, pick = _split(source, folder)
    shops = read_shops(path, format, settings, explain)
    names = [_name(shop, path, at, len(shops)) for at, shop in enumerate(shops)]
    chosen = range(len(shops)) if pick is None else [_picked(pick, names, path)]
    found = []
    for at in chosen:
        is_table = isinstance(shops[at].get("calendar"), Calendar)
        calendar = shops[at].pop("calendar") if is_table else None
        place = f"{path}#{at + 1}" if len(shops) > 1 else str(path)
        shop = instance_from_dict(shops[at] | {"name": names[at]} | rules, place)
        shop = with_data(shop, settings.data)
        found.append(replace(shop, calendar=calendar) if calendar else shop)
    return found


def read_instance(source: str | Path, format: str | None = None, **options: Any) -> Instance:
    """The one instance that the source names. It takes the arguments of `read_instances`."""
    first, *others = read_instances(source, format, **options)
    if not others:
        return first
    built_in = is_builtin(source, options.get("folder"))
    ways = first.name if built_in else f"{source}#1 or {source}#{first.name}"
    raise InputError(
        f"{source} holds {len(others) + 1} instances, {first.name} to {others[-1].name}. "
        f"Pick one, as in {ways}."
    )


def is_builtin(source: str | Path, folder: str | Path | None = None) -> bool:
    """ta001 to ta120 always are; other spellings, such as Ta1, give way to a file of that name."""
    if not isinstance(source, str) or not _BUILTIN.fullmatch(source.strip()):
        return False
    return source in NAMES or not os.path.isfile(Path(folder or "", source))


def source_file(source: str | Path, folder: str | Path | None = None) -> Path | None:
    """The file that the source is read from, or None if it is built in."""
    return None if is_builtin(source, folder) else _split(source, folder)[0]


def _builtin_names(source: str) -> tuple[str, ...]:
    ends = [int(number) for number in re.findall("[0-9]+", source)]
    if not 1 <= ends[0] <= ends[-1] <= len(NAMES):
        raise InputError(
            f"{source} is not among the built-in instances. "
            "They are ta001 to ta120, and a range runs upwards, as in ta051..ta060."
        )
    return NAMES[ends[0] - 1 : ends[-1]]


def _split(source: str | Path, folder: str | Path | None) -> tuple[Path, str | None]:
    """A file whose own name holds a # is taken whole."""
    path = Path(folder or "", os.path.expanduser(source))
    name, mark, pick = path.name.rpartition("#")
    if not (name.strip(".") and mark) or os.path.exists(path):
        return path, None
    return path.with_name(name), pick.strip()


def _name(shop: dict[str, Any], path: Path, at: int, count: int) -> Any:
    if shop.get("name") is not None:
        return shop["name"]
    stem = os.fsencode(path.stem).decode(errors="replace")
    return stem if count == 1 else f"{stem}_{at + 1}"


def _picked(pick: str, names: list[Any], path: Path) -> int:
    folded = [str(name).lower() for name in names]
    if pick.lower() in folded:
        return folded.index(pick.lower())
    if re.fullmatch("[0-9]{1,9}", pick):
        if 1 <= int(pick) <= len(names):
            return int(pick) - 1
        raise InputError(f"{path} has no instance #{pick}. They count from #1 to #{len(names)}.")
    raise InputError(f"{path} has no instance '{pick}'. {suggestion(pick, map(str, names))}")
