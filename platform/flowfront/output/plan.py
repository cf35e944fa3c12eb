"""A schedule as a plan to hand out: by machine and by order, with names, dates and lateness."""

import io
import math
from datetime import datetime
from pathlib import Path
from typing import Any

from flowfront.output.escaping import without_controls
from flowfront.output.saving import check_path, write_file
from flowfront.output.spreadsheets import csv_rows
from flowfront_solvers.shop.extremes import deadlines
from flowfront_solvers.shop.instance import BLOCKING, Instance
from flowfront_solvers.shop.schedule import Schedule

Record = dict[str, Any]


def check_plan_path(path: Path) -> None:
    check_path(path, "a plan", ("csv", "xlsx"))


def write_plan(shop: Instance, schedule: Schedule, path: Path) -> None:
    check_plan_path(path)
    orders = _orders(shop, schedule)
    operations = _operations(shop, schedule, orders)
    if path.suffix.lower() == ".xlsx":
        by_start = sorted(orders, key=lambda order: (order["Start"] is None, order["Start"] or 0))
        return write_file(path, _workbook({"By machine": operations, "By order": by_start}))
    content = csv_rows([*map(list, operations[:1]), *(each.values() for each in operations)])
    # Without the mark, a spreadsheet takes the file for a code page.
    write_file(path, content if content.isascii() else b"\xef\xbb\xbf" + content)


def _shown(shop: Instance, time: float, is_end: bool = False) -> datetime | float:
    calendar = shop.calendar
    return calendar.date_of(time, is_end) if calendar and calendar.start else round(time, 9)


def _orders(shop: Instance, schedule: Schedule) -> list[Record]:
    starts, ends = dict[int, float](), shop.ready.tolist()
    for each in sorted(schedule.operations, key=lambda each: each.step):
        starts.setdefault(each.job, each.start)
        ends[each.job] = each.end
    calendar, limits = shop.calendar, deadlines(shop)
    working = "working " if calendar and (calendar.shifts or calendar.holidays) else ""
    lateness = f"Late by ({working}{calendar.unit})" if calendar else "Late by"
    homes = {each.job: each.factory for each in schedule.operations}
    orders = []
    for job, name in enumerate(shop.jobs):
        order: Record = {"Order": name}
        if shop.factories > 1:
            order["Factory"] = homes[job] + 1
        if shop.release is not None:
            order["Release"] = _shown(shop, shop.release[job].item()) if shop.release[job] else None
        order["Start"] = _shown(shop, starts[job]) if job in starts else None
        order["End"] = _shown(shop, ends[job], ends[job] > starts[job]) if job in starts else None
        if shop.due is not None:
            due, written = shop.due[job].item(), calendar and calendar.due and calendar.due[job]
            order["Due"] = written or (_shown(shop, due, True) if math.isfinite(due) else None)
            order[lateness] = round(ends[job] - due, 9) if ends[job] > limits[job] else 0
        orders.append(order)
    return orders


def _operations(shop: Instance, schedule: Schedule, orders: list[Record]) -> list[Record]:
    """Machines and factories count from 1, as on a shop floor."""
    records, starts = [], {(each.job, each.step): each.start for each in schedule.operations}
    for each in sorted(
        schedule.operations, key=lambda each: (each.factory, each.stage, each.machine)
    ):
        record: Record = {"Factory": each.factory + 1} if shop.factories > 1 else {}
        record |= {
            "Stage": shop.stages[each.stage],
            "Machine": each.machine + 1,
            "Order": shop.jobs[each.job],
        }
        if shop.has_setups:
            record["Setup from"] = _shown(shop, each.setup_start) if each.setup else None
        record["Start"] = _shown(shop, each.start)
        record["End"] = _shown(shop, each.end, each.end > each.start)
        if shop.buffers == BLOCKING:
            leaves = starts.get((each.job, each.step + 1), each.end)
            record["Held until"] = _shown(shop, leaves) if leaves > each.end else None
        order = orders[each.job]
        record["Order ends"] = order["End"]
        records.append(
            record | {key: order[key] for key in order if key.startswith(("Due", "Late"))}
        )
    return records


def _workbook(sheets: dict[str, list[Record]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold, red = Workbook(write_only=True), Font(bold=True), Font(color="C00000", bold=True)

    def cell(sheet: Any, value: Any, font: Any) -> Any:
        made = WriteOnlyCell(sheet, without_controls(value) if isinstance(value, str) else value)
        if isinstance(value, str):  # text stays text, whatever it begins with
            made.data_type, made.quotePrefix = "s", value[:1] in "=+-@"
        if isinstance(value, datetime):
            made.number_format = "ddd yyyy-mm-dd hh:mm" + (":ss" if value.second else "")
        if font:
            made.font = font
        return made

    for title, records in sheets.items():
        sheet, names = book.create_sheet(title), list(records[0]) if records else ["Order"]
        for number, name in enumerate(names, 1):
            longest = max(len(str(text)) for text in (name, *(each[name] for each in records)))
            sheet.column_dimensions[get_column_letter(number)].width = min(longest, 50) + 4
        sheet.freeze_panes = "A2"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(names))}{len(records) + 1}"
        sheet.append([cell(sheet, name, bold) for name in names])
        for record in records:
            fonts = {name: red for name in names if name.startswith("Late") and record[name]}
            sheet.append([cell(sheet, value, fonts.get(name)) for name, value in record.items()])
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
