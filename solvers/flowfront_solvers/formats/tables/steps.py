"""An operation's time, from the columns that make it up: a setup, and a run for each piece."""

from dataclasses import dataclass
from statistics import median

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.clock import unit_named
from flowfront_solvers.formats.sheets import Row, Sheet
from flowfront_solvers.formats.tables import vocabulary as words
from flowfront_solvers.formats.tables.cells import BLANKS, CellReader, tidy
from flowfront_solvers.formats.tables.column import Column, Columns
from flowfront_solvers.formats.tables.headings import (
    bare_name,
    counts_seconds,
    other_measure,
    part_of,
    split_measure,
)
from flowfront_solvers.formats.words import has, is_one_of, spaced


def group_steps(columns: Columns, chosen: bool) -> list[tuple[str, list[Column]]]:
    """Each step's name, and its run with its setups. A setup with no run is a step itself."""
    stage = {each: part_of(each.heading)[0] for each in columns.times}
    steps = {each: [each] for each in columns.times}
    setups = [each for each in columns.times if part_of(each.heading)[1]]
    for setup in setups:
        if own := [c for c in steps if c not in setups and c.heading and stage[c] == stage[setup]]:
            steps[min(own, key=lambda run: abs(run.index - setup.index - 0.4))] += steps.pop(setup)
            continue
        is_plain = len(setups) > 1 or (stage[setup] and has("setup, set up", setup.heading))
        if is_plain and not chosen:
            text = f"{setup.label} is a setup, but no column has the run of that stage. Head them "
            way = columns.option("columns", columns.times)
            raise columns.question(f"{text}alike, as 'Saw setup' and 'Saw run', or give {way}.")
    return [(_stage_name(run, len(parts) > 1), parts[::-1]) for run, parts in steps.items()]


def _stage_name(column: Column, has_setup: bool) -> str:
    name, own = split_measure(column.heading)[0], set(part_of(column.heading)[0].split())
    if has_setup:
        written = bare_name(column.heading).replace("_", " ").split()
        name = " ".join(word for word in written if own & set(spaced(word).split()))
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
        if "stage" in self.columns.roles and not self.reader.options.times:
            self._refuse_short_runs()

    def _refuse_short_runs(self) -> None:
        """Some systems export a run per piece under the heading that others give the whole lot."""
        usual = {part_of(c.heading)[1]: median(c.numbers or [0]) for c in self.columns.times}
        is_short = 0 < usual.get(False, 0) < usual.get(True, 0) and not any(self.counts.values())
        count = self.columns.roles.get("quantity")
        if is_short and count and max(count.numbers or [0]) > 1:
            raise self.columns.question(
                "The runs are shorter than the setups, and could be for each piece of "
                f"{count.label}. Give --times per-piece or --times per-job."
            )

    def time(self, row: Row, parts: list[Column], order: Row | None = None) -> float | None:
        """None if all its cells are empty. `order` has the quantity if the row itself has none."""
        total = None
        for column in parts:
            if (cell := row.cells[column.index]) not in BLANKS:
                try:  # which, unlike `errors_at`, costs nothing for each cell
                    time = self._part(row, column, cell, order or row)
                except InputError as error:
                    place = self.sheet.place(row.line)
                    raise InputError(f"{place}: {column.label}: {error}") from None
                total = time if total is None else tidy(total + time)
        return total

    def _part(self, row: Row, column: Column, cell: str, order: Row) -> float:
        sheet, reader, measure = self.sheet, self.reader, column.measure
        if cell.count(":") == 1 and counts_seconds(column.heading):
            cell = f"0:{cell.zfill(5)}"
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
            raise InputError("At a rate of 0 the job never ends. To skip it, leave it empty.")
        return tidy(reader.converted(quantity, measure.unit) / rate)

    def _count_for(self, column: Column) -> Column | None:
        """The column by which this one's times are multiplied."""
        options, per = self.reader.options, column.measure.per
        quantity = self.columns.roles.get("quantity")
        is_noted = quantity and any(has(words.PER_PIECE, note) for note in self.notes[:200])
        implied = (options.times or is_noted) and not part_of(column.heading)[1]
        if options.times == "per-job" or not (per or implied):
            return None
        if per and not is_one_of(words.PIECE, per) and "quantity" not in options.roles:
            quantity = self._counted_in(spaced(per).removesuffix("s"), quantity)
        if quantity:
            self.columns.ignored.pop(quantity, None)
        elif "/" in column.heading or not has("cycle", column.heading):
            counts = [each for each in self.columns.ignored if each.numbers][-3:]
            ways = "".join(f"{self.columns.option('quantity', [each])} or " for each in counts)
            raise self.columns.question(
                f"{column.label} counts per {per or 'piece'}, but no column has that quantity. "
                f"Give {ways or '--quantity, or '}--times per-job."
            )
        return quantity

    def _counted_in(self, unit: str, usual: Column | None) -> Column | None:
        others = [each for each in self.columns.present if each not in self.columns.times]
        named = f"{unit}, {unit}s, {unit}es"
        alike = [c for c in others if other_measure(c.heading) == unit or has(named, c.heading)]
        if len(alike) == 1:
            return alike[0]
        return None if is_one_of(f"m, {words.MEASURES}", unit) else usual
