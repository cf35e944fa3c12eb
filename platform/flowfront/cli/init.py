"""`flowfront init`."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from flowfront.cli.terminal import print_table
from flowfront.output.saving import write_file
from flowfront.study.bundled import CLUSTER_FILE, bundled_studies, description
from flowfront_solvers.errors import InputError, suggestion

_INSTALLATION = Path("flowfront-dist")  # the files for `ray up` send this folder to the nodes
_CLUSTERS = {
    "slurm": ("Not a study: a Slurm job on several nodes.", "sbatch {} sweep study.yaml"),
    "array": ("Not a study: a Slurm job array, a shard to each task.", "sbatch {} study.yaml"),
    "ssh": ("Not a study: a cluster of SSH hosts.", "ray up {}"),
    "aws": ("Not a study: a cluster on AWS, with spot workers.", "ray up {}"),
}


def init(
    name: Annotated[
        str | None, typer.Argument(help="A bundled study, or a cluster: slurm, array, ssh or aws.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Another file to write.")] = None,
    list_all: Annotated[bool, typer.Option("--list", help="List what it can write.")] = False,
    schema: Annotated[
        bool, typer.Option("--schema", help="Write study.schema.json, for editors, instead.")
    ] = False,
) -> None:
    """Write a commented study.yaml to start from, a bundled study, or the file for a cluster."""
    studies = bundled_studies()
    if list_all:
        rows = [[key, description(path)] for key, path in studies.items()]
        print_table(["name", "study"], rows + [[key, what] for key, (what, _) in _CLUSTERS.items()])
        return
    if schema:
        from flowfront.study.file.json_schema import schema_text

        _write(out or Path("study.schema.json"), schema_text())
        return
    chosen = "starter" if name is None else name.lower().removesuffix(".yaml")
    if (cluster := chosen.removesuffix(".sbatch")) in _CLUSTERS:
        return _write_cluster(cluster, out)
    if chosen not in studies:
        raise InputError(
            f"There is no bundled study '{name}'. {suggestion(chosen, [*studies, *_CLUSTERS])} "
            "For the starter under a name of your own, use --out FILE."
        )
    text = studies[chosen].read_text(encoding="utf-8")
    path = out or Path("study.yaml" if name is None else f"{chosen}.yaml")
    _write(path, text)
    verb = "tune" if re.search("^tune:", text, re.MULTILINE) else "sweep"
    quick = " --quick" if name and re.search("^quick:", text, re.MULTILINE) else ""
    print(f"Run it with: flowfront {verb} {shlex.quote(str(path))}{quick}", file=sys.stderr)


def _write_cluster(name: str, out: Path | None) -> None:
    templates = {path.stem: path for path in Path(__file__).with_name("cluster_files").iterdir()}
    template = (templates | {"aws": CLUSTER_FILE})[name]
    path = out or Path(name + template.suffix)
    _write(path, template.read_text(encoding="utf-8"))
    if template.suffix == ".yaml":
        from flowfront.publishing.own_wheel import installation_files

        for older in _INSTALLATION.glob("flowfront-*.whl"):
            older.unlink()
        for file, content in installation_files().items():
            write_file(_INSTALLATION / file, content)
        print(_INSTALLATION)
    command = _CLUSTERS[name][1].format(shlex.quote(str(path)))
    print(f"Edit it as its comments say, then run from here: {command}", file=sys.stderr)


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
