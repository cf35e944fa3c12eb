"""An operation's time, from the columns that make it up: a setup, and a run for each piece."""

from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, CellReader, tidy
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.headings import BRACKETS, other_measure, part_of, split_unit


class StepColumns(NamedTuple):
    name: str
    columns: list[Column]


def group_steps(columns: list[Column], place: str, chosen: bool) -> list[StepColumns]:
    """A column for each step, or two if one is its setup. A setup with no run is a step itself."""
    parts = {each: part_of(each.heading) for each in columns}
    runs = [each for each in columns if not parts[each][1]]
    setups: dict[Column, list[Column]] = {}
    for setup in (each for each in columns if parts[each][1]):
        own = [each for each in runs if parts[each][0] == parts[setup][0] and each.heading]
        if own:
            setups.setdefault(
                min(own, key=lambda run: abs(run.index - setup.index - 0.4)), []
            ).append(setup)
        elif not chosen and (
            len(runs) < len(columns) - 1
            or (parts[setup][0] and words.has("setup, set up", setup.heading))
        ):
            raise InputError(
                f"{place}: {setup.label} is a setup, but no column has the run of that stage. Head "
                "them alike, as 'Saw setup' and 'Saw run', or name the stages with --columns."
            )
    paired = {each for group in setups.values() for each in group}
    return [
        StepColumns(_stage_name(each, each in setups), [*setups.get(each, []), each])
        for each in columns
        if each not in paired
    ]


def _stage_name(column: Column, has_setup: bool) -> str:
    name = split_unit(column.heading)[0]
    if has_setup:
        own = part_of(column.heading)[0].split()
        kept = [
            word
            for word in BRACKETS.sub("", name).replace("_", " ").split()
            if set(words.spaced(word).split()) & {*own}
        ]
        name = " ".join(kept)
    return name or (column.heading and f"column {column.index + 1}")


@dataclass
class Timer:
    sheet: Sheet
    columns: Columns
    reader: CellReader
    notes: list[str]  # titles and remarks, which may say that times are per piece

    def __post_init__(self) -> None:
        self.counts = {each: self._count_for(each) for each in self.columns.times}
        self._units = {each: self.columns.units_of(each) for each in self.columns.times}
        for listing in filter(None, self._units.values()):
            self.columns.ignored.pop(listing, None)
            self.reader.rules[f"{listing.label} gives each row's unit"] = None
        if "stage" in self.columns.roles and not (
            self.reader.options.times or any(self.counts.values())
        ):
            self._refuse_short_runs()

    def _refuse_short_runs(self) -> None:
        """Some systems export a run per piece under the heading that others give the whole lot."""
        usual = {
            part_of(each.heading)[1]: median(each.numbers or [0]) for each in self.columns.times
        }
        quantity = self.columns.roles.get("quantity")
        if (
            quantity
            and max(quantity.numbers, default=0) > 1
            and 0 < usual.get(False, 0) < usual.get(True, 0)
        ):
            raise InputError(
                f"{self.sheet.label}: The runs are shorter than the setups, and could be for each "
                f"piece of {quantity.label}. Give --times per-piece or --times per-job."
            )

    def time(self, row: Row, parts: list[Column], order: Row | None = None) -> float | None:
        """None if all its cells are empty. `order` has the quantity if the row itself has none."""
        total = None
        for column in parts:
            if (cell := row.cells[column.index]) not in BLANKS:
                try:
                    time = self._part(row, column, cell, order or row)
                except InputError as error:
                    raise InputError(
                        f"{self.sheet.place(row.line)}: {column.label}: {error}"
                    ) from None
                total = time if total is None else tidy(total + time)
        return total

    def _part(self, row: Row, column: Column, cell: str, order: Row) -> float:
        sheet, reader, measure = self.sheet, self.reader, column.measure
        if listing := self._units[column]:
            if not (unit := unit_named(listing.at(row))):
                raise InputError(f"{listing.label} is empty beside a time.")
            measure = measure._replace(unit=unit)
        if (counted := self.counts[column]) is None:
            return reader.time(sheet, cell, measure.unit)
        written = next((text for text in map(counted.at, (row, order)) if text not in BLANKS), None)
        if written is None:
            raise InputError(f"The time is for each piece, but {counted.label} is empty.")
        quantity = reader.amount(sheet, written)
        if not measure.inverse:
            return tidy(reader.time(sheet, cell, measure.unit) * quantity / measure.amount)
        if not (rate := reader.amount(sheet, cell)):
            raise InputError(
                "At a rate of 0 the job never ends. To skip the stage, leave it empty."
            )
        return tidy(reader.converted(quantity, measure.unit) / rate)

    def _count_for(self, column: Column) -> Column | None:
        """The column by which this one's times are multiplied."""
        choice, per = self.reader.options.times, column.measure.per
        quantity, noted = self.columns.roles.get("quantity"), any(map(_says_per_piece, self.notes))
        implied = (choice or (noted and quantity)) and not part_of(column.heading)[1]
        if choice == "per-job" or not (per or implied):
            return None
        if (
            per
            and not words.is_one_of(words.PIECE, per)
            and "quantity" not in self.reader.options.roles
        ):
            stem = words.spaced(per).removesuffix("s")
            alike = [
                each
                for each in self.columns.present
                if each not in self.columns.times
                and (
                    other_measure(each.heading) == stem
                    or words.has(f"{stem}, {stem}s", each.heading)
                )
            ]
            physical = stem == "m" or words.is_one_of(words.MEASURES, stem)
            quantity = alike[0] if len(alike) == 1 else None if physical else quantity
        if quantity is None and words.has("cycle", column.heading) and "/" not in column.heading:
            return None
        if quantity is None:
            raise InputError(
                f"{self.sheet.label}: {column.label} counts per {per or 'piece'}, but no column "
                "has that quantity. Name one with --quantity, or give --times per-job."
            )
        self.columns.ignored.pop(quantity, None)
        return quantity


def _says_per_piece(note: str) -> bool:
    return words.has(words.PER_PIECE, note)
