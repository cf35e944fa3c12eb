"""From a study's `generate` mapping to named instances, and from a name back to its factors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop import limits, values
from flowfront_solvers.shop.generators import boga, hmh, pabovns, taillard, vns_pa
from flowfront_solvers.shop.generators.draws import Draws
from flowfront_solvers.shop.generators.factors import Design, Family, Span, combinations
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.validation import instance_from_dict

FAMILIES: dict[str, Family] = {
    "taillard": taillard.FAMILY,
    "taillard-setups": taillard.WITH_SETUPS,
    "taillard-hybrid": taillard.HYBRID,
    "pabovns": pabovns.FAMILY,
    "vns-pa": vns_pa.FAMILY,
    "hmh": hmh.FAMILY,
    "boga": boga.FAMILY,
}

MOST_INSTANCES = 100_000
MOST_NUMBERS = 500_000_000  # in all instances of one request: 4 GB


@dataclass(frozen=True)
class _Request:
    family: str
    designs: list[tuple[str | None, Design]]  # each with its size class
    count: int
    seed: int


def generate(spec: Mapping[str, Any]) -> list[Instance]:
    """`count` instances for every combination of the factors' levels.

    An instance depends only on its family, its own levels, the seed and its index.
    """
    request = _request(spec)
    family = FAMILIES[request.family]
    instances = []
    for size, design in request.designs:
        implied = family.implied(size)
        named = {"size": size} if size else {}
        named |= {
            name: level
            for name, level in design.items()
            if name in ("jobs", "stages") or level != implied[name]
        }
        drawn = {name: level for name, level in design.items() if name not in family.paired}
        for index in range(request.count):
            data = family.build(Draws(_label(request, drawn, index)), **design)
            name = _label(request, named, index)
            instances.append(instance_from_dict(data | {"name": name}, name))
    return instances


def size_of(spec: Mapping[str, Any]) -> int:
    """Validate a request and count its instances, without making them."""
    request = _request(spec)
    return len(request.designs) * request.count


def factors_of(name: str) -> dict[str, Any]:
    """The family and every factor's level of a generated instance; empty for any other name."""
    family_name, *parts = name.split("_")
    written = dict(part.partition("=")[::2] for part in parts)
    family, size = FAMILIES.get(family_name), written.get("size")
    if family is None or not {"seed", "i"} <= written.keys() or size not in (None, *family.sizes):
        return {}
    levels = {"family": family_name} | ({"size": size} if size else {})
    for factor, implied in family.implied(size).items():
        kind = str if isinstance(implied, Span) else type(implied)
        try:
            levels[factor] = kind(written.get(factor, implied))
        except ValueError:
            return {}
    return levels


def _label(request: _Request, levels: Design, index: int) -> str:
    parts = levels | {"seed": request.seed, "i": index}
    return "_".join([request.family, *(f"{name}={level}" for name, level in parts.items())])


def _request(spec: Mapping[str, Any]) -> _Request:
    if not isinstance(spec, Mapping) or "family" not in spec:
        raise InputError(f"generate needs a 'family'. Choose from: {', '.join(FAMILIES)}.")
    name = values.choice(spec["family"], "family", FAMILIES)
    family = FAMILIES[name]
    keys = ("family", "count", "seed", *(["size"] if family.sizes else []), *family.factors)
    given = values.mapping(spec, f"The family {name}", keys)
    count = values.integer(given.get("count", 1), "count", 1, MOST_INSTANCES)
    seed = values.integer(given.get("seed", 1), "seed", 0, 2**63 - 1)
    levels = {
        key: list(dict.fromkeys(factor.level(value, key) for value in _listed(given[key], key)))
        for key, factor in family.factors.items()
        if key in given
    }
    _require_few(prod(map(len, levels.values())) * count)

    sizes: list[str | None] = [None]
    if "size" in given:
        listed = _listed(given["size"], "size")
        sizes = [*dict.fromkeys(values.choice(size, "size", family.sizes) for size in listed)]
    designs = []
    for size in sizes:
        designs += [(size, design) for design in _designs(family, size, levels, count)]
    _require_few(len(designs) * count)
    _require_room([design for _, design in designs], count)
    return _Request(name, designs, count, seed)


def _listed(value: Any, key: str) -> Sequence[Any]:
    return values.entries(value, key, "level") if isinstance(value, list | tuple) else [value]


def _designs(
    family: Family, size: str | None, levels: Mapping[str, list[Any]], count: int
) -> list[Design]:
    """Given levels replace the size class's, which may leave some of its designs alike."""
    rests = dict.fromkeys(
        tuple(item for item in design.items() if item[0] not in levels)
        for design in (family.sizes[size] if size else [{}])
    )
    chosen = combinations(**levels)
    _require_few(len(rests) * len(chosen) * count)
    return [family.implied(None) | dict(rest) | own for rest in rests for own in chosen]


def _require_few(instances: int) -> None:
    if instances > MOST_INSTANCES:
        raise InputError(
            f"{instances:,} instances are more than the limit of {MOST_INSTANCES:,}. "
            "Lower the count, or list fewer levels."
        )


def _require_room(designs: Sequence[Design], count: int) -> None:
    numbers = 0
    for design in designs:
        jobs, steps = design["jobs"], design["stages"] * design.get("layers", 1)
        limits.require_size(jobs, steps, setups="setups" in design)
        width = jobs + design.get("machines", Span(1, 1)).high if "setups" in design else 1
        width += design["machines"].high if design.get("eligible", 1) < 1 else 0
        numbers += count * jobs * steps * width
    if numbers > MOST_NUMBERS:
        raise InputError(
            f"These instances would hold {numbers:,} numbers, more than the limit of "
            f"{MOST_NUMBERS:,}. Lower the count or the sizes."
        )
