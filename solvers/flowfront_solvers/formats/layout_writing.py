"""Writes a shop in a text layout of the literature, for a program that reads only that."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.layouts import LAYOUTS
from flowfront_solvers.formats.lines import Cursor, Lines
from flowfront_solvers.shop.best_known import relevant_part
from flowfront_solvers.shop.bounds import lower_bounds
from flowfront_solvers.shop.features import RE_ENTRY, SKIPS, WITH_FACTORIES, unsupported
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.validation import instance_from_dict

Rows = list[Any]  # each is text, or a row of numbers

_HEADING = "number of jobs, number of machines, initial seed, upper bound and lower bound :"
_MEANINGS = {
    "machines": "parallel machines",
    "due": "due dates",
    "release": "release dates",
    "weight": "weights",
    "setup": "setups",
    "first_setup": "setups before a machine's first job",
    "route": "re-entry",
    "data": "`data`",
    "factories": "factories",
}


def _taillard(shop: Instance) -> Rows:
    """The bounds are true but plain, so that a program cannot stop at a known optimum."""
    upper = build_schedule(shop, {"order": list(range(shop.job_count))}).objectives["makespan"]
    header = [*shop.processing.shape, 0, upper, np.floor(lower_bounds(shop)["makespan"])]
    return [header, *shop.processing.T]


def _headed_taillard(shop: Instance) -> Rows:
    header, *times = _taillard(shop)
    return [_HEADING, header, "processing times :", *times]


def _pair_rows(shop: Instance) -> Rows:
    rows = ([cell for pair in enumerate(times) for cell in pair] for times in shop.processing)
    return [shop.processing.shape, *rows]


def _distributed(shop: Instance) -> Rows:
    sizes, *rows = _pair_rows(shop)
    return [sizes, [shop.factories], *rows]


def _pairs(shop: Instance) -> Rows:
    lines = _pair_rows(shop)
    if shop.setup is not None:
        lines += ["SSD", *(row for k, table in enumerate(shop.setup) for row in (f"M{k}", *table))]
    if shop.due is not None or shop.release is not None or (shop.weight != 1).any():
        jobs = zip(shop.ready, _due(shop, -1), shop.weight, strict=True)
        lines += ["Reldue", *([ready or -1, due, -1, weight] for ready, due, weight in jobs)]
    return lines


def _liefooghe(shop: Instance) -> Rows:
    jobs = zip(_due(shop), shop.processing, strict=True)
    rows = (row for job, (due, times) in enumerate(jobs) for row in ([job], [due], times))
    return [*_sizes(shop), [0], *rows]


def _setups(shop: Instance) -> Rows:
    none = np.zeros((shop.step_count, shop.job_count, shop.job_count))
    tables = none if shop.setup is None else shop.setup
    return [*_sizes(shop), *shop.processing, *tables.reshape(-1, shop.job_count)]


def _sizes(shop: Instance) -> Rows:
    return [[shop.job_count], [shop.step_count]]


def _due(shop: Instance, none: float = 0) -> Iterable[float]:
    return [none] * shop.job_count if shop.due is None else np.nan_to_num(shop.due, posinf=none)


WRITERS: dict[str, Callable[[Instance], Rows]] = {
    "taillard": _headed_taillard,
    "taillard-bare": _taillard,
    "pairs": _pairs,
    "orlib": lambda shop: ["instance shop", *_pair_rows(shop)],
    "job-rows": lambda shop: [shop.processing.shape, *shop.processing],
    "stage-rows": lambda shop: [shop.processing.shape, *shop.processing.T],
    "machines-first": lambda shop: [shop.processing.T.shape, *shop.processing.T],
    "machines-first-job-rows": lambda shop: [shop.processing.T.shape, *shop.processing],
    "naderi-hybrid": lambda shop: [*_sizes(shop), shop.machines, *shop.processing],
    "carlier-neron": lambda shop: [shop.processing.shape, shop.machines, *shop.processing.T],
    "naderi-tardiness": lambda shop: [*_sizes(shop), _due(shop), *shop.processing],
    "naderi-setups": _setups,
    "liefooghe": _liefooghe,
    "naderi-distributed": _distributed,
}


def layout_text(shop: Instance, layout: str) -> str:
    return "".join(
        (line if isinstance(line, str) else " ".join(f"{number:.0f}" for number in line)) + "\n"
        for line in WRITERS[layout](shop)
    )


def require_fit(shop: Instance, layout: str, objectives: tuple[str, ...]) -> None:
    """Raise `InputError` unless the text, read again, has all that the objectives depend on."""
    numbers = [each for each in (shop.processing, shop.setup) if each is not None]
    if others := unsupported(shop, WITH_FACTORIES - {SKIPS, RE_ENTRY}):
        lost = " and ".join(others)
    elif any((each % 1 != 0).any() for each in numbers):
        lost = "times that are not whole numbers"
    elif (
        shop.due is not None and shop.due.min() < 0 and layout in ("liefooghe", "naderi-tardiness")
    ):
        lost = "overdue jobs"
    else:
        (read,) = LAYOUTS[layout.removesuffix("-bare")].read(
            Cursor(Lines(layout_text(shop, layout), "."))
        )
        ours, theirs = (_content(each, objectives) for each in (shop, instance_from_dict(read)))
        keys = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
        if not keys:
            return
        lost = _MEANINGS.get(keys[0], f"'{keys[0]}' as it is")
    raise InputError(
        f"{shop.name} does not fit the layout '{layout}', which cannot hold its {lost}. "
        "Choose another layout, or let the program read {instance}, which is JSON."
    )


def _content(shop: Instance, objectives: tuple[str, ...]) -> dict[str, Any]:
    """Setups of 0 are none. No layout states the buffers, so the program must know them."""
    content = relevant_part(shop, objectives).to_dict()
    idle = [key for key in ("setup", "first_setup") if not np.any(content.get(key))]
    unused = ["name", "jobs", "stages", "buffers", *idle]
    if len(idle) == 2:
        unused.append("anticipatory_setups")
    return {key: value for key, value in content.items() if key not in unused}
