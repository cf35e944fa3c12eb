"""Runs an external program once."""

import errno
import math
import os
import re
import selectors
import shlex
import signal
import subprocess
import sys
import tempfile
import time
import tty
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from flowfront.analysis.fronts import own_nondominated
from flowfront.methods.failures import Interrupted, Rejected, ending_in_words
from flowfront.methods.files.edits import Originals
from flowfront.methods.files.named_files import names_in
from flowfront.methods.log import Log
from flowfront.methods.memory import OverLimit
from flowfront.methods.method import Call
from flowfront.methods.program.command import (
    IRACE,
    PLACEHOLDER,
    Command,
    as_text,
    configuration_id,
    instance_id,
)
from flowfront.methods.program.printed_front import PrintedPoint
from flowfront.methods.program.printout import Printout, printout_for
from flowfront.methods.timing import timed_result
from flowfront.run.instances.interface import StudyInstance
from flowfront.run.limits import UNBUDGETED_SECONDS, TimeLimit
from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.layout_writing import layout_text
from flowfront_solvers.result import Point, Result
from flowfront_solvers.shop.instance import Instance

MOST_OUTPUT_BYTES = 64 * 2**20
_KEPT_ERROR_BYTES = 1000
# A terminal hands lines on with a delay, so the last may come after the supervisor's report. Only a
# process that has escaped the supervisor keeps the outputs open for so long after it.
_DRAIN_SECONDS = 10.0
_SUPERVISOR = Path(__file__).with_name("supervisor.py")
_FIRST_TRAINING_SEED = 2**20
_PLAIN_OUTPUT = {"TERM": "dumb", "NO_COLOR": "1", "PAGER": "cat"}
_FROM_OUTSIDE = (signal.SIGHUP, signal.SIGINT, signal.SIGKILL, signal.SIGTERM)
_SOLVED = (0, 10, 20, 30)  # SAT and ASP solvers give their answer as the exit status


class ProgramError(InputError):
    """A run of an external program failed. Running it again would not help."""


@dataclass(frozen=True)
class _Ending:
    how: str  # exited, late, starved, spent (its time limit), large or unstarted
    status: int
    cpu_seconds: float
    wall_seconds: float
    own_wall_seconds: float  # without the start of its supervisor
    peak_bytes: int
    was_suspended: bool
    errors: str  # the end of standard error

    def seconds_on(self, limit: TimeLimit) -> float:
        return limit.on_clock(self.cpu_seconds, self.own_wall_seconds)

    def refuse(self, cause: str | None) -> None:
        if cause:
            raise ProgramError(f"{cause} Its errors end: {self.errors}" if self.errors else cause)


def wall_limit(program: Command, budget: Budget) -> float:
    """The wall-clock seconds after which a run is ended."""
    untimed = 600.0 if budget.evaluations else UNBUDGETED_SECONDS
    return program.time_limit or (3 * budget.seconds + 10 if budget.seconds else untimed)


def run_program(program: Command, call: Call) -> Result:
    """One run. No process of it outlives it. Raises `ProgramError` or `OverLimit`."""
    instance, objectives, params = call.instance, call.objectives, call.params
    printout = printout_for(program.output, objectives, call.maximised)
    limit, stop = wall_limit(program, call.budget), _stop(program, call.time_limit)
    if call.time_limit:
        limit = program.time_limit or call.time_limit.with_grace().wall_seconds
    with tempfile.TemporaryDirectory(prefix="flowfront-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        values = {
            "objectives": [",".join(objectives)],
            "seed": [str(_seed_for(program, instance, call.seed))],
            "seconds": [as_text(call.budget.seconds)],
            "evaluations": [as_text(call.budget.evaluations)],
            "cpus": [str(call.cpus)],
            "params": program.parameter_words(params),
            "configurationID": [configuration_id(params)],
            "instanceID": [instance_id(instance)],
        }
        if call.time_limit:
            values["cutoff"] = [as_text(call.time_limit.seconds)]
        if program.uses("scratch"):
            (scratch / "own").mkdir()
            values["scratch"] = [str(scratch / "own")]
        if program.uses("instance"):
            values["instance"] = instance.arguments(scratch)
        if program.uses("instance_file"):
            values["instance_file"] = [_instance_file(program, instance, scratch)]
        arguments = _expand(program.arguments, values)
        folder = program.folder
        originals = Originals({folder / file.name: file for file in program.files})
        if not (in_place := os.path.isdir(folder) and originals.are_intact()):
            folder, arguments = _install(program, arguments, scratch / "program")
        if program.output == IRACE:
            arguments = _with_shell(arguments, folder)
        owed = 0.0 if program.time_limit else call.budget.seconds or 0.0
        limits = limit, owed, call.memory or math.inf, *stop
        if call.log.echo:
            call.log.echo(f"$ {shlex.join(arguments)}\n")
        ending = _supervise(arguments, folder, scratch, limits, printout, call.log)
    call.metrics.update(printout.metrics)
    call.peaks.append(ending.peak_bytes)
    if ending.how == "large":
        raise OverLimit
    _refuse_if_interrupted(ending, program, call)
    if in_place:
        originals.refuse_edits()
    if printout.rejects and not ending.status:
        raise Rejected("The target runner printed Inf, which rules its configuration out.")
    if call.time_limit:
        seconds = _time_to_solution(program, call.time_limit, ending, printout)
        return timed_result(call, seconds, ending.cpu_seconds)
    ending.refuse(_bad_exit(ending, program, (0,)) or _no_point(ending, printout, limit))
    # Only the total of CPU time is measured, so it is spread evenly over the wall-clock time.
    pace = ending.cpu_seconds / ending.wall_seconds
    points = {each.values: _point(each, instance, objectives) for each in printout.found.points}
    true = {printed: point.values for printed, point in points.items()}
    rows = printout.found.trace()
    trace = np.array([(row[0] * pace, 0, *true.get(row[1:], row[1:])) for row in rows])
    # Rounding for print may have hidden that one point dominates another.
    by_values = {point.values: point for point in points.values()}
    kept = own_nondominated(np.array(list(by_values)), call.signs).tolist()
    front = tuple(by_values[tuple(values)] for values in kept)
    notes = {"ended_at_time_limit": True} if ending.how == "late" else printout.notes
    return Result(objectives, front, ending.cpu_seconds, 0, trace, notes)


def _refuse_if_interrupted(ending: _Ending, program: Command, call: Call) -> None:
    if ending.how == "starved":
        raise Interrupted("the machine was too busy to give it its CPU time")
    # A shell reports a signal as 128 and its number.
    is_signal = -ending.status in _FROM_OUTSIDE or ending.status - 128 in _FROM_OUTSIDE
    has_timed_out = (
        call.time_limit and ending.seconds_on(call.time_limit) >= call.time_limit.seconds
    )
    is_expected = has_timed_out or ending.status in program.exit_codes
    if ending.how == "exited" and is_signal and not is_expected:
        raise Interrupted(f"the program {ending_in_words(ending.status)}")
    if ending.was_suspended:
        call.refuse_if_spoilt(ending.cpu_seconds)


def _stop(program: Command, limit: TimeLimit | None) -> TimeLimit:
    """As in irace, a target runner keeps to its bound by itself."""
    if limit is None or program.output == IRACE:
        return TimeLimit(math.inf, "wall")
    return limit.with_grace() if program.output else limit


def _time_to_solution(
    program: Command, limit: TimeLimit, ending: _Ending, printout: Printout
) -> float:
    """The time that it printed last, if `output` asks for one, or else the one measured."""
    measured = ending.seconds_on(limit)
    fault = _bad_exit(ending, program, _SOLVED)
    if program.output and (last := printout.found.last) and ending.how == "exited":
        (reported,) = last.values
        ending.refuse(fault if reported < limit.seconds else None)
        return reported
    # A program that keeps to its limit by itself may well end there with an error.
    if ending.how == "spent" or measured >= limit.seconds:
        return limit.seconds
    ending.refuse(limit.with_grace().hang if ending.how == "late" else fault)
    ending.refuse(_no_point(ending, printout, limit.seconds) if program.output else None)
    return measured


def _with_shell(arguments: list[str], folder: Path) -> list[str]:
    """irace starts its runner through a shell, which itself runs a script that has no #! line."""
    with suppress(OSError), (folder / arguments[0]).open("rb") as file:
        start = file.read(256)
        if os.sep in arguments[0] and not start.startswith(b"#!") and b"\0" not in start:
            return ["/bin/sh", *arguments]
    return arguments


def _seed_for(program: Command, instance: StudyInstance, seed: int) -> int:
    """A target runner never gets one seed on two instances, or its luck would count many times."""
    if program.output != IRACE or seed >= _FIRST_TRAINING_SEED:
        return seed
    return (int(instance.digest[:8], 16) + seed) % 2**31


def shop_to_write(instance: StudyInstance) -> Instance:
    return instance.require_shop(f"{instance.name} is opaque, so it has no layout.")


def _instance_file(program: Command, instance: StudyInstance, scratch: Path) -> str:
    if not program.instance_format:
        return instance.original(scratch)
    written = scratch / "instance.txt"
    written.write_text(layout_text(shop_to_write(instance), program.instance_format))
    return str(written)


def _install(program: Command, arguments: list[str], root: Path) -> tuple[Path, list[str]]:
    """A copy of its files for another machine or after an edit, and the arguments that fit it."""

    def mirrored(name: str) -> Path:
        return root / os.path.abspath(program.folder / name).lstrip(os.sep)

    copies = {file.name: file.unpack(mirrored(file.name)) for file in program.files}
    moved = {name: str(copy) for name, copy in copies.items() if os.path.isabs(name)}

    def relocated(argument: str) -> str:
        for name in moved.keys() & names_in(argument):
            argument = argument.replace(name, moved[name])
        return argument

    mirrored(".").mkdir(parents=True, exist_ok=True)
    return mirrored("."), list(map(relocated, arguments))


def _expand(template: Sequence[str], values: Mapping[str, list[str]]) -> list[str]:
    """A placeholder that stands alone may become any number of arguments."""

    def filled(match: re.Match[str]) -> str:
        return match["escaped"] or " ".join(values.get(match["name"], [match[0]]))

    alone = {f"{{{name}}}": words for name, words in values.items()}
    return [word for each in template for word in alone.get(each, [PLACEHOLDER.sub(filled, each)])]


def _supervise(
    arguments: list[str],
    folder: Path,
    scratch: Path,
    limits: tuple[float, float, float, float, str],
    printout: Printout,
    log: Log,
) -> _Ending:
    read_end, write_end = os.pipe()
    printed, output = _terminal()
    supervisor = [sys.executable, "-IS", *map(str, (_SUPERVISOR, write_end, *limits, scratch))]
    start = time.monotonic()
    with open(read_end, "rb") as report, open(printed, "rb"):
        try:
            process = subprocess.Popen(
                [*supervisor, *arguments],
                cwd=folder,
                env={**os.environ, **_PLAIN_OUTPUT},
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.PIPE,
                pass_fds=[write_end],
                start_new_session=True,
            )
        finally:
            os.close(write_end)
            os.close(output)
        with process:  # leaving closes the supervisor's input, and waits until all has ended
            errors = _listen(process, printed, report.fileno(), printout, log, start)
        words = report.read().split()
    if not words:
        raise Interrupted(f"the process that watched the program was ended {errors}".strip())
    how, status, wall_seconds = words[0].decode(), int(words[1]), time.monotonic() - start
    if how == "exited":  # otherwise the last line may be cut off in the middle of a number
        printout.finish(wall_seconds, errors)
    times = float(words[2]), wall_seconds, float(words[4])
    return _Ending(how, status, *times, int(words[3]), words[5] == b"1", errors)


def _terminal() -> tuple[int, int]:
    """Its ends to read and to write. Into a pipe, programs hold lines back until a buffer fills."""
    try:
        ours, theirs = os.openpty()
    except OSError:
        return os.pipe()
    tty.setraw(theirs)
    return ours, theirs


def _listen(
    process: subprocess.Popen[bytes],
    output: int,
    report: int,
    printout: Printout,
    log: Log,
    start: float,
) -> str:
    """Read both outputs to their ends. Returns the last of standard error."""
    errors, printed, timeout = b"", 0, None
    with selectors.DefaultSelector() as selector:
        for source in (output, process.stderr, report):
            selector.register(source, selectors.EVENT_READ)  # type: ignore[arg-type]
        while selector.get_map() and (events := selector.select(timeout)):
            for key, _ in events:
                chunk = b"" if key.fd == report else _read(key.fd)
                log.add(chunk)
                if not chunk:
                    selector.unregister(key.fileobj)
                    timeout = _DRAIN_SECONDS if key.fd == report else timeout
                elif key.fd != output:
                    errors = (errors + chunk)[-_KEPT_ERROR_BYTES:]
                elif (printed := printed + len(chunk)) > MOST_OUTPUT_BYTES:
                    raise ProgramError(f"The program printed over {MOST_OUTPUT_BYTES >> 20} MiB.")
                else:
                    printout.feed(chunk, time.monotonic() - start)
    return errors.decode(errors="replace").strip()


def _read(descriptor: int) -> bytes:
    try:
        return os.read(descriptor, 2**16)
    except OSError:  # which is how a terminal ends
        return b""


def _bad_exit(ending: _Ending, program: Command, usual_codes: tuple[int, ...]) -> str | None:
    if ending.how == "unstarted":
        hint = {
            errno.ENOENT: " Is it, or the interpreter in its #! line, installed on the worker?",
            errno.ENOEXEC: " A script needs a #! line, and a binary must suit the worker.",
        }.get(ending.status, "")
        return f"Cannot start '{program.arguments[0]}': {os.strerror(ending.status)}.{hint}"
    if ending.status < 0:
        return f"The program {ending_in_words(ending.status)}."
    if ending.how == "exited" and ending.status not in (program.exit_codes or usual_codes):
        hint = (
            " If that means success, list it in `exit_codes`." if ending.status in _SOLVED else ""
        )
        return f"The program exited with status {ending.status}.{hint}"
    return None


def _no_point(ending: _Ending, printout: Printout, limit: float) -> str | None:
    if printout.found.points:
        return None
    if ending.how == "late":
        return f"The program gave no point within its time limit of {limit:g} s."
    if not printout.last_ignored:
        return "The program printed nothing."
    return (
        f"The program printed no point: {printout.expected}. "
        f"Its last line was {printout.last_ignored!r}."
    )


def _point(printed: PrintedPoint, instance: StudyInstance, objectives: tuple[str, ...]) -> Point:
    """The point. A solution must have the printed values, and its own then replace them."""
    try:
        evaluated = printed.solution and instance.evaluate(printed.solution)
    except InputError as error:
        raise ProgramError(f"The program printed a solution that is not valid: {error}") from None
    if not evaluated:
        return Point(printed.values, {})
    solution, true = evaluated
    values = tuple(true[name] for name in objectives)
    for name, claimed, actual in zip(objectives, printed.values, values, strict=True):
        if not math.isclose(claimed, actual, rel_tol=1e-5):  # %g prints six digits
            raise ProgramError(
                f"The program printed {name} {as_text(claimed)}, "
                f"but its solution has {as_text(actual)}."
            )
    return Point(values, solution)
