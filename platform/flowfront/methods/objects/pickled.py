"""A Python object, complete in itself so that it can travel to a worker."""

import linecache
import pickle
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from flowfront.methods.files.plug_in import PlugIn
from flowfront.run.packed_file import PackedFile
from flowfront_solvers.running.reloading import fresh_import


@dataclass(frozen=True)
class Pickled:
    content: bytes = field(repr=False)
    digest: str  # the same in every process, as `content` is not
    modules: tuple[PlugIn, ...]  # the user's own that it refers to
    libraries: frozenset[str]  # the installed ones
    texts: dict[str, str] = field(repr=False)  # the source of its code, by the name in tracebacks

    def load(self) -> Any:
        """A new copy each time."""
        _ = self._imported
        for name, text in self.texts.items():
            linecache.cache[name] = len(text), None, text.splitlines(keepends=True), name
        return pickle.loads(self.content)

    @cached_property
    def _imported(self) -> list[Any]:
        return [module.load(fresh_import) for module in self.modules]

    @property
    def files(self) -> dict[Path, PackedFile]:
        return {each.root / file.name: file for each in self.modules for file in each.files}

    @property
    def sources(self) -> list[PackedFile]:
        texts = sorted(set(self.texts.values()))
        return [
            PackedFile(f"source-{number}.py", text.encode(errors="replace"))
            for number, text in enumerate(texts, 1)
        ]
