"""Reads YAML into plain data, keeping the line of every value."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from flowfront.input.blocks import Held
from flowfront.input.place import Keys, Place, folded
from flowfront.methods.function.reading import name_of
from flowfront.study.file.limits import MOST_DEPTH, MOST_FILE_BYTES, MOST_VALUES
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.decoding import read_text

# The scalars of YAML 1.2. PyYAML's own, of 1.1, read `1e6` as text, `no` as false and `1:30` as 90.
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?[0-9]+(_[0-9]+)*")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_LONGEST_NUMBER = 100

_TOO_DEEP = f"This is nested more than {MOST_DEPTH} levels deep."
_TOO_MANY = f"A study holds at most {MOST_VALUES:,} values, aliases expanded."


@dataclass(frozen=True)
class Document:
    data: Any
    place: Place
    text: str
    workers: int | None = None  # how many runs at a time, if the file settles it
    is_plain: bool = True  # its text says all, since it has nothing `Held`


def read_document(path: Path) -> Document:
    """A YAML file. Duplicate keys, tags and anything past the limits are refused."""
    text = read_text(path, most_bytes=MOST_FILE_BYTES)
    # Text pasted from a page or a PDF brings spaces that YAML does not take as such.
    tidy = "\n".join(line.rstrip() for line in text.replace("\xa0", " ").split("\n"))
    builder = _Builder(str(path))
    try:
        root = yaml.compose(tidy, _Loader)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}:{_describe(error)}") from None
    except yaml.reader.ReaderError as error:
        line = tidy.count("\n", 0, error.position) + 1
        raise InputError(f"{path}:{line}: This is not text: it has a control character.") from None
    data = None if root is None else builder.value(root, ())
    return Document(data, Place(str(path), builder.lines), text)


def mapping_document(mapping: Mapping[str, Any]) -> Document:
    """A study given in Python, as the plain data that its file would hold."""
    place = Place("study")
    count, held = 0, list[Held]()

    def hold(value: Any) -> Held:
        held.append(Held(value))
        return held[-1]

    def plain(value: Any, at: Place) -> Any:
        nonlocal count
        count += 1
        path = folded(tuple(key for key in at.keys if not isinstance(key, int)))
        if path[-2:] == ("instances", "objects") and isinstance(value, Mapping):
            return {name: hold(each) for name, each in value.items()}
        if path[-1:] in (("solvers",), ("objectives",)) and callable(value):
            value = {"function": value}
        if count > MOST_VALUES or len(at.keys) > MOST_DEPTH:
            raise at.error(_TOO_MANY if count > MOST_VALUES else _TOO_DEEP)
        if isinstance(value, Mapping):
            return {key: plain(item, at[key]) for key, item in value.items()}
        if isinstance(value, list | tuple | range | np.ndarray):
            return [plain(item, at[index]) for index, item in enumerate(value)]
        if value is None or isinstance(value, bool):
            return value
        if isinstance(value, Real):
            return int(value) if isinstance(value, Integral) else float(value)
        if isinstance(value, str | PathLike):
            return str(value)
        if folded(at.keys[-1:]) == ("function",) and callable(value):
            return name_of(value) or hold(value)
        if folded(at.keys[-1:]) == ("sampler",) and "tune" in folded(at.keys[-3:-1]):
            return value
        raise at.error(f"A study holds only what YAML can, not a {type(value).__name__}.")

    data = plain(mapping, place)
    return Document(data, place, yaml_text(data), is_plain=not held)


def yaml_text(data: Any, width: int | None = None) -> str:
    """Text that `read_document` reads as these very values."""
    text = yaml.dump(data, None, _Dumper, sort_keys=False, allow_unicode=True, width=width)
    return text.replace("\xa0", "\\xa0")  # which stands only in double quotes


class _Dumper(yaml.SafeDumper):
    def represent_data(self, data: Any) -> Any:
        """A sampler stands as the name of its class."""
        data = repr(data) if isinstance(data, Held) else data
        known, kind = (
            type(data) in self.yaml_representers,
            data if isinstance(data, type) else type(data),
        )
        return super().represent_data(data if known else f"{kind.__module__}:{kind.__name__}")

    def represent_str(self, text: str) -> Any:
        """PyYAML quotes only what YAML 1.1 takes for something else, which `09` is not."""
        style = None if _scalar(text) == text else "'"
        # Reading tidies odd spaces and the ends of lines, so those are written as escapes.
        style = style if text.isprintable() else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_str)


class _Loader(yaml.BaseLoader):
    """Stops while it composes, before depth or size can exhaust the stack or memory."""

    depth = 0
    count = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        self.count += 1
        problem = ""
        if self.depth > MOST_DEPTH:
            problem = _TOO_DEEP
        elif self.count > 2 * MOST_VALUES:  # keys are nodes too
            problem = _TOO_MANY
        elif getattr(event, "tag", None):
            problem = "Tags have no meaning in a study. Put text that starts with ! in quotes."
        if problem:
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
        self.depth += 1
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


def _describe(error: yaml.MarkedYAMLError) -> str:
    problem = error.problem or ""
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    if problem.endswith("."):
        return f"{line}: {problem}"
    if "'\\t'" in problem:
        return f"{line}: YAML does not allow a tab here. Use spaces."
    if "alias" in problem or "alias" in (error.context or ""):
        return f"{line}: This is not valid YAML: {problem}. Put text that starts with * in quotes."
    begun = ""
    if error.context and error.context_mark:
        begun = f" ({error.context} from line {error.context_mark.line + 1})"
    return f"{line}: This is not valid YAML: {problem}{begun}. Check indents, brackets and quotes."


class _Builder:
    def __init__(self, source: str) -> None:
        self.source = source
        self.lines: dict[Keys, int] = {}
        self.count = 0

    def value(self, node: yaml.Node, keys: Keys) -> Any:
        self.count += 1
        if self.count > MOST_VALUES or len(keys) > MOST_DEPTH:
            raise self._error(node, _TOO_MANY if self.count > MOST_VALUES else _TOO_DEEP)
        self.lines.setdefault(folded(keys), node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            is_text = node.style or (node.value and _stays_text(keys, node.value))
            return node.value if is_text else _scalar(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*keys, index)) for index, item in enumerate(node.value)]
        mapping = {}
        for name, (key, item) in self._pairs(node, len(keys)).items():
            self.lines.setdefault(folded((*keys, name)), key.start_mark.line + 1)
            mapping[name] = self.value(item, (*keys, name))
        return mapping

    def _pairs(self, node: yaml.Node, depth: int) -> dict[Hashable, tuple[yaml.Node, yaml.Node]]:
        """A mapping's key and value nodes by name, with those that `<<` merges in."""
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node, "Only a mapping can be merged with <<.")
        self.count += 1
        if self.count > MOST_VALUES or depth > MOST_DEPTH:
            raise self._error(node, _TOO_MANY if self.count > MOST_VALUES else _TOO_DEEP)
        own: dict[Hashable, tuple[yaml.Node, yaml.Node]] = {}
        for key, item in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "A key should be a word. Put text with braces in quotes.")
            name = key.value.strip()
            if name in own:
                first = own[name][0].start_mark.line + 1
                raise self._error(key, f"'{name}' is given twice, first on line {first}. Keep one.")
            own[name] = key, item
        if "<<" not in own:
            return own
        merged = own.pop("<<")[1]
        for parent in merged.value if isinstance(merged, yaml.SequenceNode) else [merged]:
            inherited = self._pairs(parent, depth + 1)
            self.count += len(inherited)
            own = inherited | own
        return own

    def _error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.source}:{node.start_mark.line + 1}: {message}")


def _stays_text(keys: Keys, text: str) -> bool:
    """Names, budgets and a command's arguments are taken as written: `1.10` is not `1.1`."""
    keys = folded(keys)
    if not keys or {"params", "grid", "space", "start"} & set(keys):
        return False
    if keys[-1] in ("name", "label", "prefix", "store") or keys[-2:-1] == ("command",):
        return True
    is_name = keys[-1] in ("version", "tuned", "baseline") or {"labels", "names"} & {*keys[-2:]}
    return bool(is_name or "budget" in keys[-3:-1]) and _scalar(text) is not None


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if len(text) <= _LONGEST_NUMBER and _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else text
