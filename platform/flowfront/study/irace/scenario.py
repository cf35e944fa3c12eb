"""An irace scenario as the study that it stands for."""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from flowfront.input.place import Keys, Place
from flowfront.methods.program.command import IRACE, as_text, shell_words
from flowfront.study.file.yaml_document import Document
from flowfront.study.irace.instances import scenario_instances
from flowfront.study.irace.settings import ScenarioSettings
from flowfront_solvers.formats.decoding import read_text

_log = logging.getLogger("flowfront")

_COMMAND_LINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
# The setting to blame for a fault in each key of the `tune` block.
_ORIGINS = {
    "command": "targetRunner",
    "folder": "execDir",
    "time_limit": "targetRunnerTimeout",
    "space": "parameterFile",
    "start": "configurationsFile",
    "runs": "maxExperiments",
    "seconds": "maxTime",
    "seed": "seed",
    "capping_digits": "boundDigits",
}
_MOST_PARALLEL = 1024
_LIMITS = {"cutoff": "boundMax", "penalty": "boundPar", "retries": "targetRunnerRetries"}


def is_scenario(path: Path) -> bool:
    """By its first statement, since a study in YAML may have any name too."""
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return False
    from flowfront_tuning.space.assignments import statements

    with suppress(ValueError):
        return next(statements(read_text(path, explain=lambda _: None)), None) is not None
    return False


def read_scenario(path: Path) -> Document:
    settings = ScenarioSettings(path)
    if ignored := settings.ignored():
        _log.warning("%s: Flowfront does not honour %s.", path, "; ".join(ignored))
    folder = settings.path("execDir", ".")
    if not os.path.isdir(folder):
        raise settings.error("execDir", f"There is no folder {folder}.")

    def relative(name: str, default: str = "") -> str | None:
        given = settings.text(name) or default
        return os.path.relpath(settings.path(name, default), settings.folder) if given else None

    space = {
        "irace": relative("parameterFile", "parameters.txt"),
        "forbidden": relative("forbiddenFile"),
        "digits": settings.number("digits"),
    }
    runs = max(settings.number(name) or 0 for name in ("maxExperiments", "minExperiments"))
    if bool(runs) == bool(settings.number("maxTime")):
        ending = ", not both" if runs else ""
        raise settings.error("maxTime", f"Set either maxExperiments or maxTime{ending}.")
    capping = _is_capping(settings)
    tune = {
        "command": _command(settings, folder, capping),
        "output": IRACE,
        "folder": relative("execDir") if folder != settings.folder else None,
        "time_limit": settings.number("targetRunnerTimeout"),
        "space": {key: value for key, value in space.items() if value},
        "start": relative("configurationsFile"),
        "instances": scenario_instances(settings, folder, training=True),
        "runs": runs,
        "seconds": settings.number("maxTime"),
        "deterministic": settings.flag("deterministic"),
    }
    tune = {key: value for key, value in tune.items() if value}
    tune |= {} if settings.number("seed") is None else {"seed": settings.number("seed")}
    data: dict[str, Any] = {"objectives": ["cost"], "tune": tune}
    if retries := settings.number("targetRunnerRetries"):
        data["retries"] = retries
    if capping:
        penalty = settings.number("boundPar")
        data |= {"objectives": ["runtime"], "cutoff": settings.number("boundMax")}
        data["penalty"] = 1 if penalty is None else penalty
        tune["capping_digits"] = settings.number("boundDigits") or 0
    if tested := scenario_instances(settings, folder, training=False):
        data["instances"] = tested
    lines: dict[Keys, int] = {
        ("tune", key): line for key, name in _ORIGINS.items() if (line := settings.line(name))
    }
    lines |= {(key,): line for key, name in _LIMITS.items() if (line := settings.line(name))}
    place = Place(str(path), {(): 1, **lines})
    return Document(data, place, settings.source, _workers(settings))


def _workers(settings: ScenarioSettings) -> int | None:
    """A runner may count on being alone. R code, such as `detectCores()`, stands for every core."""
    if not settings.is_readable("parallel"):
        return None
    return min(max(int(settings.number("parallel") or 1), 1), _MOST_PARALLEL)


def _is_capping(settings: ScenarioSettings) -> bool:
    """Whether the runner's cost is a time, which Flowfront may then cap and penalise.

    irace 4 also caps whenever it has maxTime and boundMax. Without boundPar that changes no cost,
    and the cost may be anything, so it is then taken as printed.
    """
    capping, bound = settings.flag("capping"), settings.number("boundMax")
    if capping and not bound:
        raise settings.error("capping", "Capping needs boundMax, the most seconds of a run.")
    if capping is None:
        return bool(bound and settings.number("maxTime") and settings.number("boundPar"))
    return capping


def _command(settings: ScenarioSettings, folder: Path, capping: bool) -> list[str]:
    runner = settings.path("targetRunner", "target-runner")
    if not os.path.isfile(runner):
        raise settings.error(
            "targetRunner", f"There is no target runner {runner}. Set targetRunner to its path."
        )
    line, bound = settings.text("targetCmdline") or _COMMAND_LINE, settings.number("boundMax")
    launcher = settings.text("targetRunnerLauncher")
    if launcher and "{targetRunner}" not in line:
        # In irace 3.5 the launcher has arguments of its own, in which the whole line is one.
        around = settings.text("targetRunnerLauncherArgs") or "{targetRunner} {targetRunnerArgs}"
        line = around.replace("{targetRunnerArgs}", line)
    for needed in ("{instance}", "{targetRunnerArgs}"):
        if needed not in line:
            raise settings.error("targetCmdline", f"targetCmdline must hold {needed}.")
    line = line.replace("{bound}", "{cutoff}" if capping else as_text(bound) if bound else "")
    named = _named(runner, folder)
    words = [
        word.replace("{targetRunner}", named).replace("{targetRunnerArgs}", "{params}")
        for word in shell_words(line)
    ]
    if not launcher:
        return [named, *words]
    beside = settings.path("targetRunnerLauncher", "")
    if os.path.isfile(beside) and not os.path.isabs(launcher):
        return [_named(beside, folder), *words]
    if not shutil.which(launcher):
        raise settings.error("targetRunnerLauncher", f"There is no program '{launcher}'.")
    return [launcher, *words]


def _named(path: Path, folder: Path) -> str:
    """Relative, so that the scenario can move without new runs."""
    name = os.path.relpath(path, folder)
    return name if name.startswith("../") else f"./{name}"
