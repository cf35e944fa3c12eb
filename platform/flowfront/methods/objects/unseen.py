"""Warns of a notebook's settings that neither count in a function's id nor travel with it."""

import ast
import logging
import os
import sys
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from types import CodeType

from flowfront.output.amounts import first_few

_log = logging.getLogger("flowfront")


def variables_read_by(code: CodeType) -> set[str]:
    """The environment variables that it seems to read, among those that are set."""
    if {"environ", "getenv"}.isdisjoint(code.co_names):
        return set()
    return {each for each in code.co_consts if isinstance(each, str)} & os.environ.keys()


def warn_of_variables(what: str, names: Collection[str]) -> None:
    if names:
        _log.warning(
            "Warning: %s reads %s from the environment, which is no part of its runs' ids. If "
            "that decides a result, read it into a global first.",
            what[0].lower() + what[1:],
            first_few(sorted(names)),
        )


def warn_of_assignments(module: str, file: str) -> None:
    """Of constants that have another value here than their file gives them."""
    try:
        tree = ast.parse(Path(file).read_bytes())
    except (OSError, SyntaxError, ValueError):
        return
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    times_set = Counter(each.id for each in names if isinstance(each.ctx, ast.Store))
    now, changed = getattr(sys.modules.get(module), "__dict__", {}), []
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                with suppress(Exception):  # it is no literal, or cannot be compared
                    written = ast.literal_eval(value)  # type: ignore[arg-type]
                    is_filled_in_use = written in ([], {})
                    if times_set[name] == 1 and not is_filled_in_use and now[name] != written:
                        changed.append(f"{module}.{name}")
    if changed:
        _log.warning(
            "Warning: %s has another value here than in %s, and the runs get the file's. Change "
            "it there, or pass it as a parameter.",
            first_few(changed),
            Path(file).name,
        )
