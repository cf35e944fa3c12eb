"""Parses the part of R that irace's files use. Nothing is ever evaluated as code."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.rules import Rule, as_number

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?
    |(?P<text>"[^"]*"|'[^']*')
    |(?P<name>[^\W\d][\w.]*|\.[\w.]+)
    |(?P<symbol>%in%|%%|%/%|\*\*|&&|\|\||[=!<>]=|[-+*/^<>!&|(),:])
    |(?P<other>\S))""",
    re.VERBOSE,
)
# How tightly each operator binds, in R's order.
_BINDING = {
    **{"|": 1, "&": 2},
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">="), 4),
    **{"+": 5, "-": 5, "*": 6, "/": 6, "%in%": 7, "%%": 7, "%/%": 7, ":": 8, "^": 10},
}
_NOT, _NEGATE = 3, 9
_UNARY_FUNCTIONS = (
    *("is.na", "as.numeric", "as.integer", "abs", "trunc", "floor", "ceiling"),
    *("sqrt", "exp", "log", "log2", "log10"),
)
_FUNCTIONS = ("c", "min", "max", "round", *_UNARY_FUNCTIONS)
_TESTS = ("|", "&", "!", "==", "!=", "<", "<=", ">", ">=", "%in%", "is.na")
_TRUTHS = {"TRUE": True, "FALSE": False, "true": True, "false": False}
_MOST_TOKENS = 600
_LONGEST_RANGE, _MOST_LISTED = 10_000, 100_000


def parse_rule(text: str) -> Rule:
    """The rule that `text` states, such as `mode %in% c("a", "b") & size > 2`."""
    with _reading(text):
        return _as_test(_single(_Parser(text).whole()))


def parse_value(text: str) -> Rule:
    """A value, or arithmetic such as `2 * size + 1`."""
    with _reading(text):
        return _single(_Parser(text).whole())


def parse_values(text: str) -> tuple[Rule, ...]:
    """One value, or those of `c(...)` or `1:5`."""
    with _reading(text):
        return tuple(map(_single, _members(_Parser(text, most_tokens=None).whole())))


@contextmanager
def _reading(text: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise TuningError(f"Cannot read `{text[:60]}`: it is nested too deeply.") from None
    except TuningError as error:
        raise TuningError(f"Cannot read `{text.strip()[:200]}`: {error}.") from None


def _single(rule: Rule) -> Rule:
    if any(node.operator == "c" for node in rule.walk()):
        raise TuningError("a list of values is only supported after %in%")
    return rule


def _as_test(rule: Rule) -> Rule:
    """A name that stands alone is true unless its value is 0 or false."""
    if rule.operator == "name":
        return Rule("as.logical", (rule,))
    if rule.operator not in _TESTS and not isinstance(rule.leaf, bool):
        raise TuningError("a comparison is needed, such as name == 1")
    if rule.operator in ("|", "&", "!"):
        return Rule(rule.operator, tuple(map(_as_test, rule.operands)))
    return rule


class _Parser:
    def __init__(self, text: str, most_tokens: int | None = _MOST_TOKENS) -> None:
        found = [(str(match.lastgroup), match) for match in _TOKEN.finditer(text)]
        tokens = [(kind, match[kind]) for kind, match in found]
        if most_tokens and len(tokens) > most_tokens:
            raise TuningError("it is too long")
        self._listed = 0
        short = {"&&": "&", "||": "|", "**": "^"}
        self._tokens = [("end", ""), *((kind, short.get(t, t)) for kind, t in reversed(tokens))]

    def whole(self) -> Rule:
        rule = self.expression(0)
        self.expect("")
        return rule

    def expression(self, binding: int) -> Rule:
        left = self._operand()
        while _BINDING.get(self._tokens[-1][1], 0) > binding:
            symbol = self._tokens.pop()[1]
            # ^ groups rightwards, so another ^ belongs to its right operand.
            right = self.expression(_BINDING[symbol] - 1 if symbol == "^" else _BINDING[symbol])
            if symbol == ":":
                left = _range(left, right)
                self._listed += len(left.operands)
                if self._listed > _MOST_LISTED:
                    raise TuningError(f"its ranges hold over {_MOST_LISTED:,} numbers")
            elif symbol == "%in%":
                left = Rule(symbol, (left, *_members(right)))
            else:
                left = Rule(symbol, (left, right))
        return left

    def expect(self, symbol: str) -> None:
        if not self._take(symbol):
            raise self._unexpected(self._tokens[-1][1])

    def _take(self, symbol: str) -> bool:
        return self._tokens[-1][1] == symbol and bool(self._tokens.pop())

    def _operand(self) -> Rule:
        kind, token = self._tokens.pop()
        if kind == "number":
            return Rule("value", leaf=float(token))
        if kind == "text":
            return Rule("value", leaf=token[1:-1])
        if token in _TRUTHS:
            return Rule("value", leaf=_TRUTHS[token])
        if kind == "name":
            return self._call(token) if self._take("(") else Rule("name", leaf=token)
        if token == "!":
            return Rule("!", (self.expression(_NOT),))
        if token == "-":
            return Rule("negate", (self.expression(_NEGATE),))
        if token == "+":
            return self.expression(_NEGATE)
        if token == "(":
            inner = self.expression(0)
            self.expect(")")
            return inner
        raise self._unexpected(token)

    def _call(self, function: str) -> Rule:
        if function == "function":
            raise TuningError("R code is never run: put it in a script, and give that file's path")
        if function not in _FUNCTIONS:
            known = ", ".join(_FUNCTIONS)
            raise TuningError(f"the function {function}() is not supported, only {known}")
        arguments = [self.expression(0)]
        while function not in _UNARY_FUNCTIONS and self._take(","):
            arguments.append(self.expression(0))
        self.expect(")")
        if function == "c":
            arguments = [member for argument in arguments for member in _members(argument)]
            if len(arguments) == 1:  # in R, a value is a list of one
                return arguments[0]
        return Rule(function, tuple(arguments))

    @staticmethod
    def _unexpected(token: str) -> TuningError:
        if token == "=":
            return TuningError("write == to compare")
        return TuningError(f"{token!r} is not supported here" if token else "it ends too early")


def _members(rule: Rule) -> tuple[Rule, ...]:
    return rule.operands if rule.operator == "c" else (rule,)


def _range(first: Rule, last: Rule) -> Rule:
    ends = [end for each in (first, last) if (end := as_number(each.value({}))) is not None]
    whole = len(ends) == 2 and all(end.is_integer() for end in ends)
    if not whole or max(ends) - min(ends) > _LONGEST_RANGE:
        raise TuningError(f"a range needs two whole numbers at most {_LONGEST_RANGE} apart")
    numbers = range(int(min(ends)), int(max(ends)) + 1)
    return Rule("c", tuple(Rule("value", leaf=number) for number in numbers))
