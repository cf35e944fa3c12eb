"""How kernels are compiled, linked, and kept off the search's clock."""

import gc
import hashlib
import importlib
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial, wraps
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import add_symbol, address_of_symbol
from numba import extending, types
from numba.core import cgutils, compiler, event
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

from flowfront_solvers.errors import InputError
from flowfront_solvers.kernels.compiler.disk_cache import TURN, DiskCache

if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
    raise InputError(
        "NUMBA_DISABLE_JIT is set, and Flowfront's solvers only run compiled. Unset it."
    )

Function = TypeVar("Function", bound=Callable[..., Any])

_dispatchers: dict[tuple[str, str], Any] = {}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache. Arguments go by position."""
    return _separate(function, allocates=True)


def leaf(function: Function) -> Function:
    """A `kernel` that makes no array, and so is spared numba's reference counting."""
    return _separate(function, allocates=False)


def inline(function: Function) -> Function:
    """A piece of a kernel that is merged into its callers. It may take and return lanes.

    numba's `register_jitable` would compile it again for each caller with other options, and make
    machine code for it that nothing runs.
    """

    class Template(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, args: Any, _: Any) -> Any:
            return _piece(function, tuple(map(types.unliteral, args))).signature

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        compiled = _piece(function, signature.args)
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, signature, args)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(emit)
    return function


@cache
def _piece(function: Callable[..., Any], arguments: tuple[types.Type, ...]) -> Any:
    """Compiled as far as LLVM's optimised instructions."""
    flags: Any = compiler.Flags()
    flags.forceinline = flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model = False, "numpy"
    contexts = cpu_target.typing_context, cpu_target.target_context
    compiled = compiler.compile_extra(*contexts, function, arguments, None, flags, {})
    library = compiled.library
    library._finalize_final_module = partial(setattr, library, "_finalized", True)
    return compiled


def intrinsic(function: Callable[..., Any]) -> Any:
    """Code written as LLVM instructions. Its callers do not pass the first parameter."""
    return extending.intrinsic(function)


def entry_point(function: Callable[..., None], *arguments: types.Type) -> int:
    """The address, for `structs.call`, of a kernel compiled for these types.

    So an evaluator is compiled once per number type, and an algorithm once for all shops.
    """
    return address_of_symbol(_link(function.__module__, function.__name__, arguments))


def _separate(function: Function, allocates: bool) -> Function:
    """A function for Python and for kernels, which call it by name as C functions do each other.

    numba would copy it into every caller and optimise it again, at every level of calls. That
    doubles the time to compile.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": allocates}

    @cache
    def dispatcher(for_python: bool) -> Any:
        """Most kernels are never called from Python, and their way in costs a third to compile."""
        made = numba.njit(no_cpython_wrapper=not for_python, **options)(function)  # type: ignore[call-overload]
        made._cache = DiskCache(function, "python" if for_python else "linked")
        return made

    @wraps(function)
    def wrapper(*args: Any) -> Any:
        return dispatcher(True)(*args)

    class Template(AbstractTemplate):
        key = wrapper

        def generic(self, args: Any, _: Any) -> Any:
            # Widening keeps one compiled version from becoming one per constant and integer type.
            return _compiled(dispatcher(False), tuple(map(_widest, args))).signature

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        link = partial(_link, function.__module__, function.__name__, signature.args)
        context.active_code_library._reload_init.add(link)  # runs when the caller is loaded
        convention, shape = context.call_conv, (signature.return_type, signature.args)
        callee = cgutils.get_or_insert_function(
            builder.module, convention.get_function_type(*shape), link()
        )
        status, result = convention.call_function(builder, callee, *shape, args)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    infer_global(wrapper, types.Function(Template))
    lower_builtin(wrapper, types.VarArg(types.Any))(emit)
    _dispatchers[function.__module__, function.__name__] = dispatcher
    return cast(Function, wrapper)


@cache
def _link(module: str, name: str, arguments: tuple[types.Type, ...]) -> str:
    """Compile or load a kernel, and publish its address under a name that is always the same."""
    importlib.import_module(module)
    compiled = _compiled(_dispatchers[module, name](False), arguments)
    symbol = f"{module}.{name}.{hashlib.sha256(str(arguments).encode()).hexdigest()[:12]}"
    add_symbol(symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    return symbol


def _compiled(dispatcher: Any, arguments: tuple[types.Type, ...]) -> Any:
    dispatcher.compile(arguments)
    return dispatcher.overloads[arguments]


def _widest(argument: types.Type) -> types.Type:
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


class _Compiler(event.Listener):
    """Sees this thread enter and leave numba's compiler, be it to compile or to load."""

    def __init__(self, refund: Callable[[float], None]) -> None:
        self.refund = refund
        self.thread = threading.get_ident()
        self.depth = 0
        self.entered = 0.0
        self.collecting = False

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self.thread:
            self.depth += 1
            if self.depth == 1:
                self.entered = time.thread_time()
                TURN.is_wanted = True
                self.collecting = gc.isenabled()
                gc.disable()  # the compiler makes millions of objects, and little garbage

    def on_end(self, _: event.Event) -> None:
        if threading.get_ident() == self.thread:
            self.depth -= 1
            if self.depth == 0:
                if self.collecting:
                    gc.enable()
                TURN.give_up()
                self.refund(time.thread_time() - self.entered)


class _Announcer(event.Listener):
    """Calls back once, when there is real compiling to wait for."""

    def __init__(self, announce: Callable[[], None] | None) -> None:
        self.announce = announce

    def on_start(self, _: event.Event) -> None:
        announce, self.announce = self.announce, None
        if announce:
            announce()

    def on_end(self, _: event.Event) -> None:
        pass


@contextmanager
def guarded_compiler(
    refund: Callable[[float], None] = lambda seconds: None,
    announce: Callable[[], None] | None = None,
) -> Iterator[None]:
    """Let one process at a time compile, so that the others find its work in the cache.

    `refund` is told the CPU seconds of each visit to the compiler.
    """
    with (
        event.install_listener("numba:compiler_lock", _Compiler(refund)),
        event.install_listener("numba:run_pass", _Announcer(announce)),
    ):
        yield
