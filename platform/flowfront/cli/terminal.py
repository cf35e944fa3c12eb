"""Plain text in and out: NAME=VALUE options, job orders, and tables."""

import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from flowfront.output.escaping import printable
from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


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
    unclear = set(instance.jobs) == set(numbers) or any("," in name for name in instance.jobs)
    return numbers if unclear else instance.jobs


def parse_order(instance: Instance, text: str) -> list[int]:
    """An order of names, or else of numbers from 0."""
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
