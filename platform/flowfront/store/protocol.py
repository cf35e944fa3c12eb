"""What a study says about its comparison and its files, beyond which runs it has."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self


@dataclass(frozen=True)
class TableLayout:
    """The journal's table. What is empty is chosen to suit the study."""

    indicator: str | None = None
    rows: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)


class UsedFile(NamedTuple):
    path: str  # from the study's folder
    sha256: str | None = None  # none for a file of instances, whose numbers are what counts
    executable: bool = False


@dataclass(frozen=True)
class Origin:
    """Where a study's files were. Each path is relative, so that it moves with the store."""

    folder: str | None  # the study's, from the store's; None if the store is on S3
    file: str  # the study file's name
    quick: bool
    files: dict[str, UsedFile]  # by the name under which the study's folder has to hold each
    code_ids: list[str]  # of its entries, as these files make them
    is_archived: bool = False

    def __post_init__(self) -> None:
        self.files.update({name: UsedFile(*each) for name, each in self.files.items()})


@dataclass(frozen=True)
class Protocol:
    budgets: list[str] = field(default_factory=list)
    maximised: list[str] = field(default_factory=list)
    cpus: int = 1
    baseline: str | None = None
    table: TableLayout | None = None
    tunings: list[str] = field(default_factory=list)  # the labels of those that have one
    untuned: list[str] = field(default_factory=list)  # the solvers that no tuning has touched
    versioned: list[str] = field(default_factory=list)  # the labels that state a `version`
    # By label: the label of its grid, and its values there.
    grids: dict[str, list[Any]] = field(default_factory=dict)
    factors: dict[str, dict[str, Any]] = field(default_factory=dict)  # by `instance_key`
    origin: Origin | None = None  # which earlier releases did not keep
    is_in_files: bool = True  # unless it was given functions or objects that no file holds
    own_objectives: list[str] = field(default_factory=list)  # what runs' ids take from each

    @property
    def tuning_labels(self) -> list[str | None]:
        """Without a list of tunings, the study may have one that has no label."""
        return [*self.tunings] or [None]

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str | None) -> Self:
        """Keys that a later release has added are passed over."""

        def record(kind: Any, given: dict[str, Any] | None) -> Any:
            known = kind.__dataclass_fields__
            return None if given is None else kind(**{k: given[k] for k in given if k in known})

        given = json.loads(text or "{}")
        parts = {"table": TableLayout, "origin": Origin}
        return record(cls, given | {key: record(parts[key], given.get(key)) for key in parts})
