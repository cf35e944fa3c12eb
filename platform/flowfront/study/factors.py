"""Reads the factors of users' instances from their names, by a pattern such as n{n}_m{m}_*."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from flowfront_solvers.errors import InputError

_FIELD = re.compile(r"\{([^{}]*)\}|\*")
_NUMBER = re.compile(r"[-+]?(\d{1,15}\.?\d*|\.\d+)([eE][-+]?\d{1,2})?", re.ASCII)
_MOST_FIELDS = 10
# The first two are choices for a table's rows, and the others are columns of the flat tables.
_TAKEN = ("instance", "size", "instance_id", "label", "budget", "seed")


class NamePattern:
    """A field takes the text up to where the pattern's next fixed part first stands."""

    def __init__(self, text: str) -> None:
        self._text, parts = text, _FIELD.split(text)
        self._fixed, self._fields = parts[::2], parts[1::2]  # a * has the name None
        names = [name for name in self._fields if name is not None]
        if not names or len(self._fields) > _MOST_FIELDS or re.search("[{}]", "".join(self._fixed)):
            raise InputError(
                f"'factors' is a pattern with 1 to {_MOST_FIELDS} names in braces, such as "
                f"n{{n}}_m{{m}}, not '{text}'."
            )
        for name in names:
            if not name.isidentifier() or name.lower() in _TAKEN or names.count(name) > 1:
                raise InputError(
                    f"'{name}' cannot name a factor. Give each a word of its own, other than "
                    f"{', '.join(_TAKEN)}."
                )
        if "" in self._fixed[1:-1]:
            raise InputError(f"Two fields of '{text}' touch, so nothing tells where one ends.")

    def texts_in(self, name: str) -> dict[str, str]:
        first, *between, last = map(re.escape, self._fixed)
        expression = first + "".join(f"(?>(.+?){fixed})" for fixed in between) + f"(.+){last}"
        if not (found := re.fullmatch(expression, name)):
            raise InputError(
                f"The name '{name}' does not fit the factors '{self._text}'. The pattern has to "
                "cover the whole name, without the file's ending, and * stands for any other part."
            )
        return {key: text for key, text in zip(self._fields, found.groups(), strict=True) if key}


def levels_by_instance(texts: Mapping[str, Sequence[tuple[str, str]]]) -> dict[str, dict[str, Any]]:
    """From each factor's pairs of an instance's name and its text."""
    found: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for factor, own in texts.items():
        levels = _levels(factor, own)
        for name, text in own:
            found[name][factor] = levels[text]
    return found


def _levels(factor: str, texts: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """The level for each text. The levels are numbers if all texts are.

    A text such as 0.2_1 is refused: the pattern has left out a part of the name, and each instance
    would be a level of its own.
    """
    distinct = {text for _, text in texts}
    if all(map(_NUMBER.fullmatch, distinct)):
        whole = all(text.lstrip("+-").isdigit() for text in distinct)
        return {text: int(text) if whole else float(text) for text in distinct}
    if all(map(_NUMBER.match, distinct)):
        for name, text in texts:
            if "_" in text:
                raise InputError(
                    f"The name '{name}' does not fit the factors, since {factor} would be "
                    f"'{text}'. Add _* to the pattern for the part that is no factor."
                )
    return {text: text for text in distinct}
