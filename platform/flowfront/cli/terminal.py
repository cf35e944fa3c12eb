"""Plain text in and out: NAME=VALUE options, job orders, and tables."""

import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from flowfront.output.escaping import printable
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

_BETWEEN_FACTORIES = "|"


def assignments(option: str, given: Iterable[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise InputError(f"{option} takes NAME=VALUE, not '{text}'.")
        if name in values:
            raise InputError(f"{option} gives '{name}' twice. Keep one.")
        values[name] = value
    return values


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]], cut: bool = False) -> None:
    """Numbers go to the right and text to the left. `cut` keeps lines within a terminal."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numeric = [not isinstance(value, str) for value in rows[0]] if rows else [False] * len(header)
    room = shutil.get_terminal_size().columns if cut and sys.stdout.isatty() else sys.maxsize
    for cells in lines:
        line = "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(cells, widths, numeric, strict=True)
        ).rstrip()
        print(line if len(line) <= room else f"{line[: room - 4]} ...")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.10g}"
    return "".join(character if character.isprintable() else " " for character in str(value))


def print_lines(text: str) -> None:
    print(*map(printable, text.split("\n")), sep="\n")


def print_frame(frame: "pd.DataFrame") -> None:
    from flowfront.store.views.formatting import frame_table, write_table

    write_table(frame_table(frame))


def order_names(instance: Instance) -> tuple[str, ...]:
    """The jobs' names, or their numbers where `evaluate --order` could not read names back."""
    numbers = tuple(map(str, range(instance.job_count)))
    marks = {",", _BETWEEN_FACTORIES} if instance.factories > 1 else {","}
    unclear = set(instance.jobs) == set(numbers) or any(marks & set(name) for name in instance.jobs)
    return numbers if unclear else instance.jobs


def order_text(instance: Instance, solution: Mapping[str, Any]) -> str:
    """As `--order` takes it. Where the solution chooses factories, each has its own order."""
    names, homes = order_names(instance), solution.get("factories")
    if homes is None:
        return ",".join(names[job] for job in solution["order"])
    return _BETWEEN_FACTORIES.join(
        ",".join(names[job] for job in solution["order"] if homes[job] == factory)
        for factory in range(instance.factories)
    )


def parse_order(instance: Instance, text: str) -> dict[str, list[int]]:
    """The solution that `--order` gives."""
    if instance.factories == 1 or _BETWEEN_FACTORIES not in text:
        return {"order": _jobs(instance, text)}
    parts = text.split(_BETWEEN_FACTORIES)
    if len(parts) > instance.factories:
        raise InputError(f"--order has {len(parts)} parts, for {instance.factories} factories.")
    # All are read at once, since they are either all names or all numbers.
    order = _jobs(instance, ",".join(part for part in parts if part.strip()))
    sizes = [len(part.split(",")) if part.strip() else 0 for part in parts]
    if sum(sizes) != len(order):
        raise InputError("--order: put one comma between each two jobs of a factory.")
    in_turn = [factory for factory, size in enumerate(sizes) for _ in range(size)]
    by_job = sorted(zip(order, in_turn, strict=True))
    return {"order": order, "factories": [factory for _, factory in by_job]}


def _jobs(instance: Instance, text: str) -> list[int]:
    """From names, or else from numbers from 0."""
    named = {name: job for job, name in enumerate(order_names(instance))}
    words = [word.strip() for word in text.split(",")]
    if all(word in named for word in words):
        return [named[word] for word in words]
    numbers = text.strip("[] ").replace(",", " ").split()
    if all(re.fullmatch(r"-?[0-9]{1,9}", number) for number in numbers):
        return [int(number) for number in numbers]
    unknown = [word for word in words if word not in named]
    unknown.sort(key=str.isdecimal)
    raise InputError(
        f"--order: {instance.name} has no job '{unknown[0]}'. "
        "Give all jobs by name, or all by number from 0, with commas between."
    )
