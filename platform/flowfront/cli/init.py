"""`flowfront init`."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from flowfront.cli.terminal import print_table
from flowfront.study.bundled import bundled_studies, description
from flowfront_solvers.errors import InputError, suggestion


def init(
    name: Annotated[
        str | None, typer.Argument(help="A bundled study, written to NAME.yaml.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Another file to write.")] = None,
    list_all: Annotated[bool, typer.Option("--list", help="List the bundled studies.")] = False,
    schema: Annotated[
        bool, typer.Option("--schema", help="Write study.schema.json, for editors, instead.")
    ] = False,
) -> None:
    """Write a commented study.yaml to start from, or a bundled study."""
    studies = bundled_studies()
    if list_all:
        print_table(["name", "study"], [[key, description(path)] for key, path in studies.items()])
        return
    if schema:
        from flowfront.study.json_schema import schema_text

        _write(out or Path("study.schema.json"), schema_text())
        return
    chosen = "starter" if name is None else name.lower().removesuffix(".yaml")
    if chosen not in studies:
        raise InputError(
            f"There is no bundled study '{name}'. {suggestion(chosen, studies)} "
            "For the starter under a name of your own, use --out FILE."
        )
    text = studies[chosen].read_text(encoding="utf-8")
    path = out or Path("study.yaml" if name is None else f"{chosen}.yaml")
    _write(path, text)
    verb = "tune" if re.search("^tune:", text, re.MULTILINE) else "sweep"
    quick = " --quick" if name and re.search("^quick:", text, re.MULTILINE) else ""
    print(f"Run it with: flowfront {verb} {shlex.quote(str(path))}{quick}", file=sys.stderr)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{path} exists, and is left as it is. Choose a file with --out."
        ) from None
    print(path, flush=True)
