"""The settings of an irace scenario, and which of them Flowfront honours."""

import os
from pathlib import Path
from typing import Any

from flowfront.input.blocks import shown
from flowfront.study.file.limits import MOST_DEPTH, MOST_FILE_BYTES
from flowfront_solvers.errors import InputError, suggestion
from flowfront_solvers.formats.decoding import read_text
from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.rules import as_number

HONOURED = (
    *("targetRunner", "targetRunnerLauncher", "targetRunnerLauncherArgs", "targetCmdline"),
    *("targetRunnerTimeout", "execDir", "boundMax", "seed"),
    *("parameterFile", "forbiddenFile", "configurationsFile", "digits"),
    *("trainInstancesDir", "trainInstancesFile", "instances"),
    *("testInstancesDir", "testInstancesFile", "testInstances"),
    *("maxExperiments", "minExperiments", "maxTime"),
    *("capping", "boundPar", "boundDigits", "deterministic"),
)
_IGNORED = {
    "it races in its own way": (
        *("testType", "firstTest", "eachTest", "blockSize", "confidence", "mu", "sampleInstances"),
        *("elitist", "elitistLimit", "elitistNewInstances", "softRestart", "softRestartThreshold"),
        *("nbIterations", "nbExperimentsPerIteration", "nbConfigurations", "minNbSurvival"),
        *("postselection", "budgetEstimation", "minMeasurableTime"),
    ),
    "it caps runs in its own way": (
        *("cappingType", "cappingAfterFirstTest", "boundType", "boundAsTimeout"),
    ),
    "it tests the winner and the first configuration": ("testNbElites", "testIterationElites"),
    "use --workers or --address": ("parallel", "mpi", "loadBalancing"),
    "use --retry-failed": ("targetRunnerRetries",),
    "results go to the store, and the same command resumes": ("logFile", "recoveryFile"),
    "it has no use for them": ("debugLevel", "quiet", "targetRunnerData", "scenarioFile"),
}
# To pass over one of these would give wrong costs or configurations.
_REFUSED = {
    "targetEvaluator": "Let the target runner print the cost.",
    "batchmode": "Let the target runner run the solver itself, and give the cluster as --address.",
    "targetRunnerParallel": "Use a target runner, with --workers or --address.",
    "repairConfiguration": "Use forbidden rules, or bounds that depend on other parameters.",
    "aclib": "Use a target runner that prints the cost.",
    "parameters": "Put them in the parameterFile.",
    "initConfigurations": "Put them in the configurationsFile.",
}


class ScenarioSettings:
    def __init__(self, path: Path) -> None:
        self.folder = Path(os.path.abspath(path)).parent
        self._path, self._values = path, dict[str, Any]()
        self._places: dict[str, tuple[Path, int]] = {}
        self.source = self._read(path, depth=0)

    def _read(self, path: Path, depth: int) -> str:
        from flowfront_tuning.space.assignments import SOURCE, statements, value_of

        text, line = read_text(path, most_bytes=MOST_FILE_BYTES), 1
        known = [*HONOURED, *_REFUSED, *(name for names in _IGNORED.values() for name in names)]
        try:
            for line, name, expression in statements(text):
                if name in _REFUSED and expression.strip("\"'") not in ("", "0", "FALSE", "NULL"):
                    raise TuningError(f"Flowfront does not honour '{name}'. {_REFUSED[name]}")
                if name not in (*known, SOURCE) and not name.startswith("."):
                    raise TuningError(
                        f"irace has no setting '{name}'. {suggestion(name, HONOURED)}"
                    )
                value = value_of(expression, self._values)
                if name != SOURCE:
                    self._values[name], self._places[name] = value, (path, line)
                elif depth == MOST_DEPTH:
                    raise TuningError("These files read each other in a circle.")
                else:
                    self._read(path.parent / value, depth + 1)
        except TuningError as error:
            raise InputError(f"{path}:{(*error.keys, line)[0]}: {error}") from None
        return text

    def ignored(self) -> list[str]:
        """The settings that have no effect here, with the reason."""
        given = {why: [n for n in names if n in self._values] for why, names in _IGNORED.items()}
        return [f"{', '.join(names)} ({why})" for why, names in given.items() if names]

    def error(self, name: str, message: str) -> InputError:
        place = "{}:{}".format(*self._places[name]) if name in self._places else self._path
        return InputError(f"{place}: {message}")

    def line(self, name: str) -> int | None:
        """In the scenario itself, and not in a file that it reads."""
        path, line = self._places.get(name, (None, None))
        return line if path == self._path else None

    def get(self, name: str) -> Any:
        return self._values.get(name)

    def text(self, name: str) -> str:
        if not isinstance(value := self.get(name) or "", str) or "\0" in value:
            raise self.error(name, f"'{name}' should be text in quotes, not {shown(value)}.")
        return value

    def number(self, name: str) -> float | None:
        if (value := self.get(name)) in (None, ""):
            return None
        if (number := as_number(value)) is None or number < 0:
            raise self.error(name, f"'{name}' should be a number from 0, not {shown(value)}.")
        return int(number) if number.is_integer() else number

    def flag(self, name: str) -> bool | None:
        """None if it is not set."""
        value = self.get(name)
        value = {"true": 1, "false": 0}.get(str(value).lower(), value)
        if value not in (None, "") and as_number(value) not in (0, 1):
            raise self.error(name, f"'{name}' should be 0 or 1, not {shown(value)}.")
        return None if value in (None, "") else as_number(value) == 1

    def path(self, name: str, default: str) -> Path:
        return Path(os.path.abspath(self.folder / os.path.expanduser(self.text(name) or default)))
