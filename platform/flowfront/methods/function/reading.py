"""Reads a study's `function`: the name of one in a module, or in Python any callable."""

import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import InstanceOf
from pydantic.json_schema import SkipJsonSchema

from flowfront.input.blocks import Held, Text, key
from flowfront.input.place import Place
from flowfront.methods.files.packing import ParameterFiles, listed_files
from flowfront.methods.files.plug_in import PlugIn, pack_files
from flowfront.methods.function.function import ARGUMENTS, Function, GivenFunction
from flowfront.methods.method import SharedKeys
from flowfront.methods.python_code import pack_code
from flowfront.run.kind import WITHOUT_MODULE
from flowfront.run.packed_file import readable
from flowfront_solvers.errors import InputError
from flowfront_solvers.functions import name_for
from flowfront_solvers.running.reloading import imported

# A function that takes any keyword gets these. Making a folder takes time.
_USUAL = tuple(name for name in ARGUMENTS if name != "scratch")


class FunctionKeys(SharedKeys):
    function: Text | SkipJsonSchema[InstanceOf[Held]] | None = key(
        None, "A Python function, as module:name."
    )


def read_function(keys: FunctionKeys, folder: Path, place: Place) -> Function:
    listed = tuple(listed_files(keys.files, folder, place["files"]))
    if isinstance(keys.function, Held):
        if keys.version:
            raise place["version"].error(
                "This function is known by its code and by the values that it reads, so it takes "
                "no 'version'. For that, put it at the top level of a module."
            )
        with place["function"].blame(), readable():
            return _given_function(keys.function.value, listed, folder)
    target = str(keys.function)
    with place["function"].blame(), readable():
        arguments, required = _arguments_of(imported(target, folder), target)
        code, finder = pack_code(target, listed, folder)
    return Function(
        name=target,
        label=target,
        version=f"function.{code.digest[:16]}",
        stated_version=keys.version,
        tuning_version=code.digest,
        arguments=arguments,
        required=required,
        code=code,
        listed=listed,
        finder=finder,
    )


def _given_function(
    function: Callable[..., Any], listed: tuple[str, ...], folder: Path
) -> Function:
    from flowfront.methods.objects.pickling import pickled

    name = name_for(function)
    arguments, required = _arguments_of(function, name)
    packed = pickled(function, f"The function '{name}'")
    code = PlugIn(name, folder, pack_files(name, folder, (folder / each for each in listed)))
    return GivenFunction(
        name=WITHOUT_MODULE + name,
        label=name,
        version=f"callable.{packed.digest[:32]}" + (f".{code.digest[:16]}" if listed else ""),
        arguments=arguments,
        required=required,
        code=code,
        listed=listed,
        finder=ParameterFiles(folder),
        pickled=packed,
    )


def _arguments_of(
    function: Callable[..., Any], target: str
) -> tuple[tuple[str, ...], frozenset[str]]:
    """Those that it takes, and those that it cannot do without."""
    try:
        declared = inspect.signature(function).parameters.values()
    except ValueError:
        raise InputError(f"'{target}' does not say which arguments it takes. Wrap it.") from None
    arguments: list[str] = []
    for each in declared:
        if each.kind is each.VAR_KEYWORD:
            arguments += _USUAL
        elif each.name in ARGUMENTS and each.kind is not each.POSITIONAL_ONLY:
            arguments.append(each.name)
        elif each.default is each.empty and each.kind is not each.VAR_POSITIONAL:
            raise InputError(
                f"'{target}' needs the argument '{each.name}'. A function is called by keyword, "
                f"with those that it names of: {', '.join(ARGUMENTS)}."
            )
    named = (each for each in declared if each.kind is not each.VAR_KEYWORD)
    required = frozenset(each.name for each in named if each.default is each.empty)
    return tuple(dict.fromkeys(arguments)), required


def name_of(function: Callable[..., Any]) -> str | None:
    """The module:name by which workers can import it, if there is one."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    name, file = getattr(function, "__name__", ""), getattr(module, "__file__", None)
    if not module or not file or getattr(module, name, None) is not function:
        return None
    if module.__name__ != "__main__":
        return f"{module.__name__}:{name}"
    # To import a script that has no `if __name__ == "__main__":` would start the study again.
    script = Path(file)
    is_guarded = script.is_file() and "__main__" in script.read_text(errors="replace")
    return f"{script.stem}:{name}" if is_guarded else None
