"""Reads how a study's solvers are to be compared: its `baseline` and its `table`."""

from collections.abc import Sequence

from flowfront.analysis.indicators import INDICATORS, unsuited
from flowfront.analysis.summary import BY_INSTANCE, BY_SIZE, SIZE_FACTORS
from flowfront.input.blocks import listed
from flowfront.input.place import Place
from flowfront.store.protocol import TableLayout
from flowfront.study.file.keys import TableKeys
from flowfront.study.model import Study
from flowfront_solvers.errors import suggestion
from flowfront_solvers.shop.generators import factors_of


def all_labels(study: Study) -> list[str]:
    """With those that its tunings will add."""
    added = [label for tuning in study.tunings for label in tuning.added_labels]
    return [*added, *(entry.label for entry in study.entries)]


def require_label(label: str, labels: Sequence[str], place: Place) -> None:
    if label not in labels:
        raise place.error(
            f"The study has no solver labelled '{label}'. {suggestion(label, labels)}"
        )


def read_table(data: object, place: Place, study: Study) -> TableLayout:
    keys = TableKeys.read(data, place, "'table'")
    labels, objectives = list(dict.fromkeys(map(str, listed(keys.labels)))), study.objective_names
    for index, label in enumerate(labels):
        require_label(label, all_labels(study), place["labels"][index])
    if (name := keys.indicator) and (name in INDICATORS or name not in objectives):
        if name not in INDICATORS:
            hint = suggestion(name, [*INDICATORS, *objectives])
            raise place["indicator"].error(f"There is no indicator or objective '{name}'. {hint}")
        if refusal := unsuited(name, study.name, study.signs, study.cutoff is not None):
            raise place["indicator"].error(refusal)
    rows = list(dict.fromkeys(map(str, listed(keys.rows))))
    for instance in study.instances if rows and rows != [BY_INSTANCE] else ():
        factors = [*factors_of(instance.name), *dict(instance.factors)]
        factors += [BY_SIZE, *SIZE_FACTORS] if instance.sizes.jobs else []
        for row in rows:
            if row not in factors:
                hint = suggestion(row, [BY_INSTANCE, *factors])
                raise place["rows"].error(f"{instance.name} has no factor '{row}'. {hint}")
    return TableLayout(keys.indicator, rows, labels)
