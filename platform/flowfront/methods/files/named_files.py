"""Finds the files that a user's command, parameters and code depend on."""

import ast
import hashlib
import json
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import filterfalse, pairwise
from pathlib import Path

from flowfront.run.packed_file import PackedFile
from flowfront_solvers.running.reloading import remove_stale_bytecode

# A program writes to these, so hashing them would make every stored run stale.
OUTPUT_SUFFIXES = (".log", ".out")
SCRIPT_SUFFIXES = (".py", ".sh", ".R", ".jl", ".js", ".pl", ".rb", ".jar", ".awk")
SHELLS = ("sh", "bash", "dash", "zsh", "ksh")
# In a shell script, a file after one of these words is written, as are those of a changing command.
# A test only looks for its files.
_WRITING = (">", ">>", ">|", "&>", "-o", "mv")
_TESTING, _CHANGING = ("test", "[", "[["), ("touch", "rm", "tee")
_BEFORE_COMMAND = re.compile(r"[;&|(){!]*|if|elif|then|else|while|until|do")
_ON_EVERY_NODE = {"flowfront", "flowfront_solvers", "flowfront_tuning"}
_IMPORTERS = ("import_module", "__import__", "run_module")
_EXECUTABLE = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_LIBRARY = re.compile(r"[\w./-]+\.(so|dylib)")


def names_in(argument: str) -> list[str]:
    """The parts of an argument that may name a file, as in key=a.txt, -fa.txt, @a.txt or a,b."""
    values = [argument, argument.partition("=")[2]]
    values += re.findall(r'"([^"]+)"', argument)  # as in JSON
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


def files_named(texts: Iterable[str], folder: Path) -> list[Path]:
    names = (name for text in texts for name in names_in(text))
    return [folder / name for name in inputs_among(names, folder)]


def read_by_shell(script: str, folder: Path) -> list[str]:
    """The relative paths that a shell script may read or run."""
    words = _shell_words(script)
    written, read, command = set[str](), list[str](), ""
    for before, word in pairwise(words):
        command = word if _BEFORE_COMMAND.fullmatch(before) else command
        if (command in _CHANGING and before != "<") or (
            before in _WRITING and command not in _TESTING
        ):
            written.add(word)
        elif command not in _TESTING:
            read.append(word)
    names = [name for word in read if word not in written for name in names_in(word)]
    names = [name for name in names if name not in written and not os.path.isabs(name)]
    entered = [word for before, word in pairwise(words) if before in ("cd", "pushd")]
    return [
        os.path.join(place, name)
        for place in ("", *filterfalse(os.path.isabs, entered))
        for name in names + run_by_python(words, folder / place)
    ]


def run_by_python(arguments: Sequence[str], folder: Path) -> list[str]:
    """The code in `folder` that `python -m module` or `python -c code` would load."""
    modules, is_python = list[str](), False
    for argument, value in pairwise(arguments):
        is_python |= "python" in os.path.basename(argument).lower()
        if is_python and argument == "-m":
            modules += filter(str.isidentifier, value.split(".")[:1])
        elif is_python and argument == "-c":
            modules += imported_by(value.encode(errors="replace"))
    return _code_of(modules, folder)


def needed_by_script(name: str, folder: Path) -> list[str]:
    """The modules that a script imports, the files that it sources, the programs that it starts."""
    path, beside = folder / name, os.path.dirname(name)
    with path.open("rb") as file:
        first_line = file.readline(200)
    interpreter = first_line.decode(errors="replace") if first_line.startswith(b"#!") else ""
    if path.suffix == ".py" or "python" in interpreter:
        source = path.read_bytes()
        code = _code_of(imported_by(source), path.parent)
        certain, named = [os.path.join(beside, each) for each in code], _texts_in(source)
    elif path.suffix == ".sh" or set(re.split(r"[/\s]", interpreter)) & set(SHELLS):
        text = path.read_text(errors="replace")
        pairs = pairwise(_shell_words(text))
        sourced = [word for before, word in pairs if before in (".", "source") and word[:1] != "/"]
        certain = [os.path.join(place, word) for place in ("", beside) for word in sourced]
        named = read_by_shell(text, folder) + read_by_shell(text, path.parent)
    else:
        return []
    # Code only: any other file may well be one that the script has some program write.
    programs = [
        each
        for each in (os.path.join(place, word) for place in ("", beside) for word in named)
        if each.endswith(SCRIPT_SUFFIXES) or _is_executable(folder / each)
    ]
    return [os.path.normpath(each) for each in certain + programs if os.path.isfile(folder / each)]


def modules_from(root: Path, names: Iterable[str], follow: bool) -> Iterator[Path]:
    """The files of these modules and packages, and with `follow` of what they load from `root`."""
    waiting, seen = list(names), set(_ON_EVERY_NODE)
    while waiting:
        if (top := waiting.pop()) not in seen:
            seen.add(top)
            for file in _files_of(root, top):
                yield file
                if file.suffix == ".py":
                    remove_stale_bytecode(file)
                if follow and file.suffix == ".py":
                    waiting += imported_by(file.read_bytes())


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


def imported_by(source: bytes) -> Iterator[str]:
    """Top-level modules, and the shared libraries that the code names."""
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORTERS):
                first = node.args[0] if node.args else None
                if isinstance(first, ast.Constant):
                    yield from filter(str.isidentifier, str(first.value).split(".")[:1])
            elif isinstance(node, ast.Constant) and _LIBRARY.fullmatch(str(node.value)):
                yield Path(str(node.value)).name


def _texts_in(source: bytes) -> list[str]:
    """The words of a Python file's strings that could be relative paths."""
    with suppress(SyntaxError, ValueError):
        nodes = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant))
        texts = (node.value for node in nodes if isinstance(node.value, str))
        words = (word for text in texts if "\n" not in text for word in text.split())
        return [word for word in words if re.fullmatch(r"[\w.][\w./-]{0,200}", word)]
    return []


def _code_of(modules: Iterable[str], root: Path) -> list[str]:
    files = modules_from(root, modules, follow=True)
    return [str(file.relative_to(root)) for file in files if file.suffix in (".py", ".so")]


def _is_executable(path: Path) -> bool:
    """By its first bytes too, since some file systems mark every file as executable."""
    if not (os.path.isfile(path) and os.access(path, os.X_OK | os.R_OK)):
        return False
    with path.open("rb") as file:
        return file.read(4).startswith(_EXECUTABLE)


def _shell_words(script: str) -> list[str]:
    words = [""]
    for line in script.replace("\\\n", " ").splitlines():
        lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        with suppress(ValueError):  # a quotation that goes on in the next line
            words += [re.sub(r"^\$(\(dirname [^)]*\)|\{?\w+\}?)/", "", word) for word in lexer]
        words.append(";")
    return words
