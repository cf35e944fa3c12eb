"""A block of `key: value`, declared once for validation and for the JSON Schema."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
)

from flowfront.input.place import Place
from flowfront_solvers.errors import InputError, suggestion


def _printable(text: Any) -> Any:
    if isinstance(text, str) and any(character < " " for character in text):
        raise ValueError("should be one line of text")
    return text


def _number_as_text(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else value


def _filled(value: Any) -> Any:
    return {} if value is None else value


Text = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=200),
    BeforeValidator(_printable),
]
Name = Annotated[Text, BeforeValidator(_number_as_text)]
Values = Annotated[dict[str, Any], BeforeValidator(_filled)]


@dataclass(frozen=True, eq=False)
class Held:
    """A function or an object in a study that is given in Python. No file could hold it."""

    value: Any

    def __repr__(self) -> str:
        named = self.value if hasattr(self.value, "__qualname__") else type(self.value)
        return f"<{named.__qualname__.rpartition('.')[2].strip('<>')} in Python>"


def key(default: Any, help: str, **rules: Any) -> Any:
    return Field(default, description=help, **rules)


class Block(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def names(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def missing(cls, name: str, place: Place, what: str) -> InputError:
        return place.error(f"{what} needs the key '{name}'. {cls.model_fields[name].description}")

    @classmethod
    def read(cls, data: Any, place: Place, what: str) -> Self:
        """Validate `data`, which errors call `what`."""
        given = lower_keys(data, place, what)
        for name in given:
            if name not in cls.names():
                hint = suggestion(name, cls.names())
                if name.isdigit():
                    hint = "If a comma splits a number, write it as 0.5 or 10000."
                raise place[name].error(f"{what} has no key '{name}'. {hint}")
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
        name = str(fault["loc"][0])
        if fault["type"] == "missing":
            raise cls.missing(name, place, what)
        rule = fault["msg"].removeprefix("Value error, ")
        rule = rule if fault["type"] == "literal_error" else rule.split(", ")[0]
        rule = rule[rule.find("should") :].replace("a valid ", "a ").replace("a int", "an int")
        rule = rule.replace("dictionary", "mapping")
        raise place[name].error(f"'{name}' {rule}, not {shown(fault['input'])}.")


def lower_keys(data: Any, place: Place, what: str) -> dict[str, Any]:
    """A mapping with its keys in lower case."""
    if not isinstance(data, Mapping):
        raise place.error(f"{what} should be a mapping of `key: value`, not {shown(data)}.")
    lowered: dict[str, Any] = {}
    for name, value in data.items():
        if str(name).lower() in lowered:
            raise place[name].error(f"'{name}' is given twice, in other letter case. Keep one.")
        lowered[str(name).lower()] = value
    return lowered


def listed(value: Any) -> list[Any]:
    """A list as it is, and a single value as a list of one."""
    return value if isinstance(value, list) else [] if value is None else [value]


def shown(value: Any) -> str:
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
