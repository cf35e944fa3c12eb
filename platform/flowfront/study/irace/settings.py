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
    *("targetRunnerTimeout", "execDir", "boundMax", "seed", "parallel", "targetRunnerRetries"),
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
    "use --address for a cluster": ("mpi", "loadBalancing"),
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
_KNOWN = {*HONOURED, *_REFUSED, *(name for names in _IGNORED.values() for name in names)}
_MOST_FILES = 100  # that a scenario reads, each time counted


class ScenarioSettings:
    def __init__(self, path: Path) -> None:
        self.folder = Path(os.path.abspath(path)).parent
        self._path, self._values = path, dict[str, Any]()
        self._places: dict[str, tuple[Path, int]] = {}
        self._files = self._characters = 0
        self.source = self._read(path, depth=0)

    def _read(self, path: Path, depth: int) -> str:
        from flowfront_tuning.space.assignments import SOURCE, statements, value_of

        text, line = read_text(path, most_bytes=MOST_FILE_BYTES), 1
        self._files, self._characters = self._files + 1, self._characters + len(text)
        try:
            for line, name, expression in statements(text):
                if name != SOURCE:
                    self._assign(name, expression)
                    self._places[name] = path, line
                elif depth == MOST_DEPTH:
                    raise TuningError("These files read each other in a circle.")
                elif self._files >= _MOST_FILES or self._characters > MOST_FILE_BYTES:
                    raise TuningError(
                        f"A scenario reads at most {_MOST_FILES} files, of 1 MiB in all."
                    )
                else:
                    self._read(path.parent / value_of(expression, {}), depth + 1)
        except TuningError as error:
            raise InputError(f"{path}:{(*error.keys, line)[0]}: {error}") from None
        return text

    def _assign(self, name: str, expression: str) -> None:
        """R code that cannot be read is a fault only once a result depends on it."""
        from flowfront_tuning.space.assignments import value_of

        if name in _REFUSED and expression.strip("\"'") not in ("", "0", "FALSE", "NULL"):
            raise TuningError(f"Flowfront does not honour '{name}'. {_REFUSED[name]}")
        if name not in _KNOWN and not name.startswith("."):
            raise TuningError(f"irace has no setting '{name}'. {suggestion(name, HONOURED)}")
        try:
            self._values[name] = value_of(expression, self._values)
        except TuningError as error:
            if name in HONOURED and name != "parallel":
                raise
            self._values[name] = error

    def is_readable(self, name: str) -> bool:
        return not isinstance(self.get(name), TuningError)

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
