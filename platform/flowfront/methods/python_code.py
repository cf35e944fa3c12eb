"""What a user's Python solver and a user's function have in common."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from os.path import abspath
from pathlib import Path
from typing import Self

from flowfront.methods.files.edits import Originals
from flowfront.methods.files.named_files import digest_of, files_named, imported_by
from flowfront.methods.files.packing import ParameterFiles, texts_among
from flowfront.methods.files.plug_in import PlugIn, pack_plug_in
from flowfront.methods.method import Method, ParamValues
from flowfront.run.packed_file import PackedFile


@dataclass(frozen=True, kw_only=True)
class PythonCode(Method):
    code: PlugIn
    listed: tuple[str, ...]  # those of its files that only `files` names
    finder: ParameterFiles | None

    needs_own_process = True

    def imports(self) -> Collection[str]:
        sources = (file.content for file in self.code.files if file.name.endswith(".py"))
        own = {file.name.partition("/")[0].partition(".")[0] for file in self.code.files}
        return {name for source in sources for name in imported_by(source)} - own

    def folders(self) -> list[Path]:
        return [Path.cwd()]

    def listed_keys(self) -> dict[str, list[str]]:
        return {"files": list(self.listed)} if self.listed else {}

    def portable(self, params: ParamValues) -> Self:
        """The files that values name count towards the version, but do not travel."""
        texts = texts_among(params).values()
        files = self.finder.named_by(texts, self.code.files) if self.finder else ()
        version = f"{self.version}.{digest_of(files)[:16]}" if files else self.version
        return replace(self, version=version, finder=None)

    def packed_files(self, params: ParamValues) -> dict[Path, PackedFile]:
        packed = {self.code.root / file.name: file for file in self.code.files}
        texts = texts_among(params).values()
        return packed | (self.finder.by_path(texts, self.code.files) if self.finder else {})

    def files_named_now(self, params: ParamValues) -> list[Path]:
        return files_named(map(str, params.values()), self.code.root)

    def pin_data(self) -> Originals:
        return self.code.pin_data()


def pack_code(name: str, listed: tuple[str, ...], folder: Path) -> tuple[PlugIn, ParameterFiles]:
    """The files of `name`, which is imported already, and a finder of those that values name."""
    code = pack_plug_in(name, [Path(abspath(folder / each)) for each in listed])
    # It runs in the current folder, but may well look beside its module.
    return code, ParameterFiles(Path.cwd(), folder, code.root)
