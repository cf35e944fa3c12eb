"""A user's Python code with its files, complete in itself so that it can travel to a worker."""

import os
import site
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from flowfront.methods.files.edits import Originals
from flowfront.methods.files.named_files import digest_of, modules_from
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.cache import places, replace_file
from flowfront_solvers.errors import InputError
from flowfront_solvers.running.registry import ENTRY_POINT_GROUP

MOST_PLUG_IN_BYTES = 256 * 2**20


@dataclass(frozen=True)
class PlugIn:
    target: str  # module:name
    root: Path  # the folder from which the module is imported
    files: tuple[PackedFile, ...]

    @cached_property
    def digest(self) -> str:
        """Changes with every file that is shipped: code, data and libraries."""
        return digest_of(self.files)

    def load(self, find: Callable[[str, Path], Any]) -> Any:
        """Import it from where it was if it is still the same there, or else from a copy."""
        if all(file.is_at(self.root / file.name) for file in self.files):
            return find(self.target, self.root)
        return find(self.target, self._copy())

    def pin_data(self) -> Originals:
        """The data files that runs will read in place. After an edit, this process moves to a copy.

        Its code needs no watching, since that has been imported.
        """
        data = {self.root / f.name: f for f in self.files if not f.name.endswith((".py", ".so"))}
        if (originals := Originals(data)).are_intact():
            return originals
        if (folder := Path.cwd()).is_relative_to(self.root):
            twin = self._copy() / folder.relative_to(self.root)
            twin.mkdir(parents=True, exist_ok=True)
            os.chdir(twin)
        return Originals({})

    def _copy(self) -> Path:
        for copy in places(f"plug-ins/{self.digest}"):
            with suppress(OSError):
                for file in self.files:
                    if not file.is_at(copy / file.name):
                        replace_file(copy / file.name, file.content)
                        (copy / file.name).chmod(0o755 if file.executable else 0o644)
                return copy
        raise InputError(
            f"This node has no folder for a copy of '{self.target}'. Set FLOWFRONT_CACHE to one."
        )


def pack_plug_in(label: str, further: Iterable[Path] = ()) -> PlugIn:
    """Its module or package, what it imports from the same folder, and `further`."""
    registered = entry_points(group=ENTRY_POINT_GROUP, name=label)
    target = next((entry.value for entry in registered), label)
    name = target.partition(":")[0]
    source = getattr(sys.modules.get(name), "__file__", None)
    if source is None or name == "__main__":
        raise InputError(
            f"Workers cannot import '{label}'. Put it in a module of its own, "
            "and name it as module:name."
        )
    return pack_module(target, source, further)


def pack_module(target: str, source: str, further: Iterable[Path] = ()) -> PlugIn:
    """`source` is the file of the module that `target` names."""
    name, path = target.partition(":")[0], Path(os.path.abspath(source))
    root = path.parents[name.count(".") + (path.stem == "__init__")]
    # What stands beside an installed plug-in is other packages, which the nodes must have too.
    installed = str(root) in (*site.getsitepackages(), site.getusersitepackages())
    own = modules_from(root, [name.partition(".")[0]], follow=not installed)
    return PlugIn(target, root, pack_files(target, root, [*own, *further]))


def pack_files(label: str, root: Path, paths: Iterable[Path]) -> tuple[PackedFile, ...]:
    files, size = [], 0
    for file in dict.fromkeys(Path(os.path.abspath(each)) for each in paths):
        if not file.is_relative_to(root):
            raise InputError(f"{file} lies outside {root}, the folder of '{label}'.")
        if (size := size + file.stat().st_size) > MOST_PLUG_IN_BYTES:
            raise InputError(
                f"The files of '{label}' go to every worker, and with {file} they pass "
                f"{MOST_PLUG_IN_BYTES >> 20} MiB. Move large data out of its package."
            )
        files.append(PackedFile.read(root, file.relative_to(root).as_posix()))
    return tuple(files)
