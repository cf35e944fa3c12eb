"""`flowfront generate`."""

import contextlib
from pathlib import Path
from typing import Annotated, Any

import typer

from flowfront.cli.terminal import assignments, print_table
from flowfront_solvers.errors import InputError

_Values = Annotated[str | None, typer.Option(metavar="N,...", help="One number or several.")]


def generate(
    family: Annotated[
        str | None, typer.Argument(help="Without one, the families and their factors are listed.")
    ] = None,
    jobs: _Values = None,
    stages: _Values = None,
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=V,...", help="Values of another factor. May be repeated."),
    ] = None,
    count: Annotated[int, typer.Option(help="Instances of each combination of values.")] = 1,
    seed: Annotated[int, typer.Option(help="The same seed gives the same instances.")] = 1,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the files go.")] = Path(
        "instances"
    ),
) -> None:
    """Write random instances as JSON files."""
    from flowfront_solvers.formats.json_file import instance_json
    from flowfront_solvers.shop import generators

    if family is None:
        for name, each in generators.FAMILIES.items():
            print(f"{name}: {each.summary}")
            rows = [[key, str(one.default), one.help] for key, one in each.factors.items()]
            if each.sizes:
                rows.append(["size", "", f"The paper's designs: {', '.join(each.sizes)}."])
            print_table(["factor", "default", "meaning"], rows)
            print()
        return
    sizes = [f"{name}={text}" for name, text in (("jobs", jobs), ("stages", stages)) if text]
    factors = assignments("--factor", [*sizes, *(factor or [])])
    spec: dict[str, Any] = {"family": family, "count": count, "seed": seed}
    if taken := sorted(spec.keys() & factors.keys()):
        raise InputError(f"'{taken[0]}' is not a factor. It has an argument of its own.")
    spec |= {name: [*map(_value, text.split(","))] for name, text in factors.items()}
    instances = generators.generate(spec)
    out.mkdir(parents=True, exist_ok=True)
    for instance in instances:
        path, content = out / f"{instance.name}.json", instance_json(instance).encode()
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and differs. Move it, or choose another --out.")
        path.write_bytes(content)
        print(path)


def _value(text: str) -> Any:
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.strip().lower(), text.strip())
