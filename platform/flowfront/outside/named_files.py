"""Finds the files that a user's command, parameters and code depend on."""

import ast
import hashlib
import json
import os
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from flowfront.outside.packed_file import PackedFile

# A program writes to these, so hashing them would make every stored run stale.
OUTPUT_SUFFIXES = (".log", ".out")
SCRIPT_SUFFIXES = (".py", ".sh", ".R", ".jl", ".js", ".pl", ".rb", ".jar", ".awk")
SHELLS = ("sh", "bash", "dash", "zsh", "ksh")
# In a shell script, a file after one of these is written or looked for, and not read.
_NOT_READING = (">", ">>", ">|", "&>", "-e", "-f", "-s", "-o", "-a", "touch", "rm", "tee", "mv")
_ON_EVERY_NODE = {"flowfront", "flowfront_solvers", "flowfront_tuning"}
_LIBRARY = re.compile(r"[\w./-]+\.(so|dylib)")


def names_in(argument: str) -> list[str]:
    """The parts of an argument that may name a file, as in key=a.txt, -fa.txt, @a.txt or a,b."""
    values = [argument, argument.partition("=")[2]]
    if not re.search(r"\s", argument):
        values += re.split("[=,:@]", argument)
        values += [argument[2:]] if re.match(r"-[A-Za-z].*\.", argument) else []
    return [name for name in dict.fromkeys(values) if name]


def inputs_among(names: Iterable[str], folder: Path) -> list[str]:
    return [
        name
        for name in names
        if os.path.isfile(folder / name) and (name == "a.out" or not name.endswith(OUTPUT_SUFFIXES))
    ]


def read_by_shell(script: str) -> list[str]:
    """The relative paths that a shell script may read or run."""
    words: list[str] = [""]
    for line in script.replace("\\\n", " ").splitlines():
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        with suppress(ValueError):  # a quotation that goes on in the next line
            words += [re.sub(r"^\$(\(dirname [^)]*\)|\{?\w+\}?)/", "", word) for word in lexer]
    written = {word for before, word in pairwise(words) if before in _NOT_READING}
    names = (name for word in words if word not in written for name in names_in(word))
    return [name for name in names if name not in written and not os.path.isabs(name)]


def needed_by_script(name: str, folder: Path) -> list[str]:
    """The modules that a Python script imports, or the programs that a shell script starts."""
    path = folder / name
    with path.open("rb") as file:
        first_line = file.readline(200)
    interpreter = first_line.decode(errors="replace") if first_line.startswith(b"#!") else ""
    if path.suffix == ".py" or "python" in interpreter:
        modules = modules_from(path.parent, _imported_by(path.read_bytes()), follow=True)
        code = (file for file in modules if file.suffix in (".py", ".so"))
        return [
            os.path.normpath(Path(name).parent / file.relative_to(path.parent)) for file in code
        ]
    if path.suffix == ".sh" or set(re.split(r"[/\s]", interpreter)) & set(SHELLS):
        words = read_by_shell(path.read_text(errors="replace"))
        beside = [os.path.join(os.path.dirname(name), word) for word in words]
        # Code only: any other file may well be one that the script has some program write.
        return [
            os.path.normpath(each)
            for each in words + beside
            if os.path.isfile(folder / each)
            and (each.endswith(SCRIPT_SUFFIXES) or os.access(folder / each, os.X_OK))
        ]
    return []


def modules_from(root: Path, names: Iterable[str], follow: bool) -> Iterator[Path]:
    """The files of these modules and packages, and with `follow` of what they load from `root`."""
    waiting, seen = list(names), set(_ON_EVERY_NODE)
    while waiting:
        if (top := waiting.pop()) not in seen:
            seen.add(top)
            for file in _files_of(root, top):
                yield file
                if follow and file.suffix == ".py":
                    waiting += _imported_by(file.read_bytes())


def digest_of(files: Iterable[PackedFile]) -> str:
    content = sorted((file.name, file.digest) for file in files)
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]


def _files_of(root: Path, top: str) -> list[Path]:
    """A package with its data, a module, or a library. Any other folder gives only its code."""
    if _LIBRARY.fullmatch(top):
        return [root / top] if (root / top).is_file() else []
    package = (root / top / "__init__.py").is_file()
    found = [*root.glob(f"{top}.py"), *root.glob(f"{top}.*so")]
    found += (root / top).rglob("*" if package else "*.py")
    stores = [file.parent for file in found if file.name == "flowfront.json"]
    return [
        file
        for file in sorted(found)
        if file.is_file()
        and file.suffix != ".log"
        and not any(map(file.is_relative_to, stores))
        and not any(part.startswith((".", "__pycache__")) for part in file.relative_to(root).parts)
    ]


def _imported_by(source: bytes) -> Iterator[str]:
    """Top-level modules, and the shared libraries that the code names."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]
            elif isinstance(node, ast.Constant) and _LIBRARY.fullmatch(str(node.value)):
                yield Path(str(node.value)).name
