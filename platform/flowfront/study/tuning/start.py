"""Reads `tune.start`: what to try first, from the study, tuned.yaml or irace's table."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from flowfront.input.blocks import listed, shown
from flowfront.input.place import Place
from flowfront.methods.program.command import shell_words
from flowfront.study.file.keys import EntryKeys
from flowfront.study.file.yaml_document import Document, read_document
from flowfront_solvers.errors import suggestion
from flowfront_solvers.formats.decoding import read_text
from flowfront_tuning.space.domains import Choices, Interval
from flowfront_tuning.space.irace import content_lines
from flowfront_tuning.space.space import Params, Space

_log = logging.getLogger("flowfront")

_FORBIDDEN = "This configuration is forbidden, or breaks a bound that it sets itself."


def read_start(
    given: Any, place: Place, folder: Path, space: Space, defaults: Params
) -> list[tuple[Params, Place]]:
    """What one leaves out has its default, or else the middle of its range."""
    found = []
    for index, item in enumerate(listed(given)):
        rows: list[tuple[Any, Place]] = [(item, place[index])]
        if isinstance(item, str) and item.lower().endswith((".yaml", ".yml")):
            with place[index].blame():
                rows = [_winner(read_document(folder / item), space)]
        elif isinstance(item, str):
            with place[index].blame():
                text = read_text(folder / item)
            rows = list(_table(text, item))
        for row, at in rows:
            if not space.forbids(params := _configuration(row, at, space, defaults)):
                found.append((params, at))
            elif isinstance(item, str):  # irace passes over such a row too
                _log.warning("%s", at.error(f"{_FORBIDDEN} It is left out."))
            else:
                raise at.error(_FORBIDDEN)
    return found


def _winner(entry: Document, space: Space) -> tuple[Params, Place]:
    """The values of an entry such as tuned.yaml, as far as they are tuned here."""
    params = EntryKeys.read(entry.data, entry.place, "A solver entry").params
    if not (tuned := space.active(params)):
        raise entry.place.error(f"This entry sets none of: {', '.join(space.names)}.")
    return tuned, entry.place["params"]


def _table(text: str, name: str) -> Iterator[tuple[Params, Place]]:
    """As R reads one: NA is no value, and a further first column names the rows."""
    lines = [(shell_words(line), Place(f"{name}:{number}")) for number, line in content_lines(text)]
    for cells, place in lines[1:]:
        header = lines[0][0]
        if len(cells) - len(header) not in (0, 1):
            raise place.error(f"This has {len(cells)} values for {len(header)} parameters.")
        values = zip(header, cells[len(cells) - len(header) :], strict=True)
        yield {key: value for key, value in values if value not in ("NA", "<NA>")}, place


def _configuration(row: Any, place: Place, space: Space, defaults: Params) -> Params:
    if not isinstance(row, Mapping):
        raise place.error(f"A configuration is a mapping such as {{size: 4}}, not {shown(row)}.")
    values = {}
    for name, value in row.items():
        if name not in space.names:
            hint = suggestion(str(name), space.names)
            raise place.error(f"'{name}' is not a parameter of the space. {hint}")
        domain = space[name].domain
        if (code := domain.code(value)) is None:
            raise place.error(f"'{name}' is {_described(domain)}, not {shown(value)}.")
        values[name] = domain.value(code)
    params = space.completed(defaults | values)
    for name in sorted(values.keys() - params.keys()):
        raise place.error(f"'{name}' is inactive in this configuration. Leave it out.")
    return params


def _described(domain: Interval | Choices) -> str:
    if isinstance(domain, Choices):
        return f"one of {', '.join(map(str, domain.values))}"
    number = "a whole number" if domain.integer else "a number"
    steps = f" in steps of {domain.step:g}" if domain.step else ""
    return f"{number} from {domain.low:g} to {domain.high:g}{steps}"
