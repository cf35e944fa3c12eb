"""A user's solver with its source files, complete in itself so that it can travel to a worker."""

import ast
import hashlib
import json
import site
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import entry_points
from pathlib import Path

from filelock import FileLock

from flowfront.outside.packed_file import PackedFile
from flowfront_solvers.cache import cache_folder
from flowfront_solvers.errors import InputError
from flowfront_solvers.registry import ENTRY_POINT_GROUP, find_solver
from flowfront_solvers.solver import Solver

MOST_PLUG_IN_BYTES = 256 * 2**20
_ON_EVERY_NODE = {"flowfront", "flowfront_solvers", "flowfront_tuning"}


@dataclass(frozen=True)
class PlugIn:
    target: str  # module:name
    root: Path  # the folder from which the module is imported
    files: tuple[PackedFile, ...]

    @cached_property
    def code_digest(self) -> str:
        """Changes with the module, and with any module of the user's that it imports."""
        return _digest([file for file in self.files if file.name.endswith(".py")])

    def load(self) -> Solver:
        """Import it from where it was if it is still the same there, or else from a copy."""
        if all(file.is_at(self.root / file.name) for file in self.files):
            return find_solver(self.target, self.root)
        copy = cache_folder("plug-ins") / _digest(list(self.files))
        copy.mkdir(parents=True, exist_ok=True)
        with FileLock(copy / ".lock"):
            for file in self.files:
                if not file.is_at(copy / file.name):
                    (copy / file.name).parent.mkdir(parents=True, exist_ok=True)
                    (copy / file.name).write_bytes(file.content)
        return find_solver(self.target, copy)


@cache
def pack_plug_in(solver: Solver) -> PlugIn:
    """The solver's module or package, and what it imports from the same folder."""
    registered = entry_points(group=ENTRY_POINT_GROUP, name=solver.name)
    target = next((entry.value for entry in registered), solver.name)
    name = target.partition(":")[0]
    source = getattr(sys.modules.get(name), "__file__", None)
    if source is None or name == "__main__":
        raise InputError(
            f"Workers cannot import the solver '{solver.name}'. Put it in a module of its own, "
            "and name it as module:name."
        )
    path = Path(source).absolute()
    root = path.parents[name.count(".") + (path.stem == "__init__")]
    # What stands beside an installed plug-in is other packages, which the nodes must have too.
    installed = str(root) in (*site.getsitepackages(), site.getusersitepackages())
    files: list[PackedFile] = []
    waiting, seen, size = [name.partition(".")[0]], set(_ON_EVERY_NODE), 0
    while waiting:
        if (top := waiting.pop()) in seen:
            continue
        seen.add(top)
        for file in _files_of(root, top):
            if (size := size + file.stat().st_size) > MOST_PLUG_IN_BYTES:
                raise InputError(
                    f"The files of '{solver.name}' go to every worker, and with {file} they pass "
                    f"{MOST_PLUG_IN_BYTES >> 20} MiB. Move large data out of its package."
                )
            files.append(PackedFile(file.relative_to(root).as_posix(), file.read_bytes()))
            if file.suffix == ".py" and not installed:
                waiting += _imported_by(files[-1].content)
    return PlugIn(target, root, tuple(files))


def _files_of(root: Path, top: str) -> list[Path]:
    """A package with its data, or a module. A folder with no `__init__.py` gives only code."""
    package = (root / top / "__init__.py").is_file()
    found = [*root.glob(f"{top}.py"), *root.glob(f"{top}.*so")]
    found += (root / top).rglob("*" if package else "*.py")
    return [
        file
        for file in sorted(found)
        if file.is_file()
        and not any(part.startswith((".", "__pycache__")) for part in file.relative_to(root).parts)
    ]


def _imported_by(source: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _digest(files: list[PackedFile]) -> str:
    content = sorted((file.name, file.digest) for file in files)
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
