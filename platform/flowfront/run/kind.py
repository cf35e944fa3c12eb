"""The kind of method that is stored with a run, and what it means to a reader of the store.

A kind that is not named here gets a solver's allowance, and its points are looked at one by one.
"""

BUILT_IN, PYTHON_SOLVER, FUNCTION, PROGRAM = "built-in", "python-solver", "function", "program"
IMPORTED = "imported"
COMMAND = "command"  # the name of every program, which says nothing of its algorithm
WITHOUT_MODULE = "__main__:"  # starts the name of a function that travels by value

TIMED_WITH_START_UP = (PROGRAM,)
PRICED_BY_EVALUATOR = (BUILT_IN, PYTHON_SOLVER)  # so each of their points has a schedule


def kind_by_name(solver: str) -> str:
    """For runs that were stored without their kind. A Python solver passes for a function."""
    usual = FUNCTION if ":" in solver else BUILT_IN
    return {COMMAND: PROGRAM, IMPORTED: IMPORTED}.get(solver, usual)


def algorithm_name(solver: str) -> str | None:
    return None if solver == COMMAND else solver.removeprefix(WITHOUT_MODULE)
