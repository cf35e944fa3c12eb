"""A study's budget, which may be arithmetic over the size of each instance."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from flowfront.input.blocks import listed, shown
from flowfront.input.place import Place
from flowfront.run.instances.interface import Sizes, StudyInstance
from flowfront.study.file.keys import BudgetKeys
from flowfront.study.file.limits import MOST_BUDGETS, MOST_EXPRESSION_CHARACTERS
from flowfront_solvers.budget import Budget, NoBudget
from flowfront_solvers.errors import InputError

_ALLOWED = (
    "Use numbers, + - * / // % ** and brackets, "
    "with n (jobs), m (stages), machines (in all) and steps."
)
# All arithmetic is in floats, where a runaway power overflows at once.
_BINARY: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: math.pow,
}


@dataclass(frozen=True)
class BudgetRule:
    """Gives each instance its budget."""

    unit: str | None = None  # seconds or evaluations, unless there is no budget
    expression: str = ""  # as it was written

    def __call__(self, instance: StudyInstance) -> Budget:
        if self.unit is None:
            return NoBudget()
        try:
            return _budget(self.unit, self.expression, instance.sizes)
        except ArithmeticError as error:
            message = f"The budget '{self.expression}' {error} on {instance.name}."
            raise InputError(message) from None


def read_budgets(data: Any, place: Place) -> tuple[BudgetRule, ...]:
    """One, or the levels of a factor."""
    several = "For several budgets of one unit, write {seconds: [1, 5]}."
    if isinstance(data, list):
        raise place.error(f"A list of budgets stands under their unit, and has only one. {several}")
    if not isinstance(data, Mapping):
        raise place.error(
            f"A budget is {{seconds: 0.5}} or {{evaluations: 20000}}, not {shown(data)}."
        )
    given = BudgetKeys.read(data, place, "A budget").model_dump(exclude_none=True)
    if len(given) != 1:
        raise place.error(f"A budget is either seconds or evaluations. Give exactly one. {several}")
    [(unit, amounts)] = given.items()
    if not 1 <= len(amounts := listed(amounts)) <= MOST_BUDGETS:
        raise place[unit].error(f"List from 1 to {MOST_BUDGETS} budgets, not {len(amounts)}.")
    for index, amount in enumerate(amounts):
        if isinstance(amount, Mapping | list):
            raise place[unit][index].error(
                f"A study's budgets share one unit, so this is a number of {unit}, "
                f"not {shown(amount)}."
            )
    return tuple(BudgetRule(unit, str(amount)) for amount in amounts)


@lru_cache(maxsize=1024)
def _budget(unit: str, expression: str, known: Sizes) -> Budget:
    sizes = {"n": known.jobs, "m": known.stages, "steps": known.steps, "machines": known.machines}
    try:
        amount = _evaluate(_parse(expression), sizes, expression)
    except InputError:
        raise
    except ZeroDivisionError:
        raise ArithmeticError("divides by zero") from None
    except (OverflowError, ValueError):
        amount = math.nan
    if not math.isfinite(amount):
        raise ArithmeticError("has no finite value")
    if amount <= 0:
        raise ArithmeticError(f"must be above 0, but is {amount:g}")
    if unit == "seconds":
        # The budget is part of a run's id, which `0.01 * n * m` and `n * m / 100` should share.
        return Budget(seconds=float(f"{amount:.12g}"))
    return Budget(evaluations=round(amount))


def _parse(expression: str) -> ast.expr:
    if len(expression) > MOST_EXPRESSION_CHARACTERS:
        raise InputError(f"A budget may take at most {MOST_EXPRESSION_CHARACTERS} characters.")
    source = " ".join(expression.lower().split()).translate(str.maketrans("×·−", "**-"))
    source = re.sub(r"(?<![\w.])0+(?=\d)", "", source)  # Python refuses 010
    try:
        return ast.parse(source.replace("^", "**"), mode="eval").body
    except (SyntaxError, ValueError):
        raise InputError(f"The budget '{expression}' is not arithmetic. {_ALLOWED}") from None


def _evaluate(node: ast.expr, sizes: Mapping[str, int | None], expression: str) -> float:
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            return float(number)
        case ast.Name(id=name) if name in sizes:
            if (size := sizes[name]) is None:
                raise InputError(
                    f"An opaque instance has no '{name}'. Give the budget as a number."
                )
            return float(size)
        case ast.Name(id=name):
            raise InputError(f"The budget '{expression}' has the unknown '{name}'. {_ALLOWED}")
        case ast.UnaryOp(op=ast.UAdd() | ast.USub() as sign, operand=operand):
            value = _evaluate(operand, sizes, expression)
            return -value if isinstance(sign, ast.USub) else value
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _BINARY:
            operands = (_evaluate(side, sizes, expression) for side in (left, right))
            return _BINARY[type(op)](*operands)
        case ast.Tuple():
            raise InputError(f"The budget '{expression}' has a comma. Write 0.5 and 10000.")
    raise InputError(f"The budget '{expression}' is not arithmetic. {_ALLOWED}")
