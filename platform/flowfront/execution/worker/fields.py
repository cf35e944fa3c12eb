"""What a method gives or raises, as the fields of an outcome."""

import json
from typing import Any

import numpy as np

from flowfront.methods.failures import Interrupted, Rejected, explain, traceback_text
from flowfront.run.outcome import Status
from flowfront_solvers.errors import InputError
from flowfront_solvers.result import Result

Fields = dict[str, Any]

_MOST_ERROR_CHARACTERS = 2000
_COMPACT_JSON = json.JSONEncoder(separators=(",", ":"))


def fields_of(result: Result) -> Fields:
    front = np.array([point.values for point in result.front], dtype=np.float64)
    if not len(front):
        raise InputError("The solver ended without pricing a complete solution.")
    if not np.isfinite(front).all():
        raise InputError("The solver's front holds a value that is not a finite number.")
    return {
        "front": front,
        "solutions": [
            _COMPACT_JSON.encode(p.solution) if p.solution else None for p in result.front
        ],
        "trace": np.asarray(result.trace, dtype=np.float64).reshape(-1, 2 + front.shape[1]),
        "cpu_seconds": result.cpu_seconds,
        "evaluations": result.evaluations or None,  # only the evaluator counts them
        "notes": json.dumps(result.notes),
    }


def failure(error: BaseException) -> Fields:
    if isinstance(error, Interrupted):
        return {"status": Status.INTERRUPTED, "error": str(error)}
    status = Status.REJECTED if isinstance(error, Rejected) else Status.FAILED
    cause = explain(error)[:_MOST_ERROR_CHARACTERS]
    return {"status": status, "error": cause, "log": traceback_text(error)}
