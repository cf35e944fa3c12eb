"""The plan to hand out, read back as a spreadsheet would read it."""

import csv
import re
from datetime import datetime

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from flowfront.cli.app import app

NAMES = ["=1+1", "+Gate", "@Rail"]
BOOK = "Order,Saw,Weld,Due\n=1+1,120,300,2027-03-05\n+Gate,90,100,2027-03-05\n@Rail,50,140,\n"
DATED = ["--start", "2027-03-05 06:00", "--time-unit", "minutes", "--hours", "Mon-Fri 6:00-14:00"]


def plan(folder, name, *options):
    (folder / "book.csv").write_text(BOOK)
    arguments = [str(folder / "book.csv"), "--order", ",".join(NAMES), "--plan", str(folder / name)]
    done = CliRunner().invoke(app, ["evaluate", *arguments, *options], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return folder / name


def march(day, *time):
    return datetime(2027, 3, day, *time)


def test_a_workbook_has_real_dates_and_lateness_and_keeps_names_as_text(tmp_path):
    book = load_workbook(plan(tmp_path, "plan.xlsx", *DATED))
    assert list(book["By order"].values) == [
        ("Order", "Start", "End", "Due", "Late by (working minutes)"),
        ("=1+1", march(5, 6), march(5, 13), march(5, 14), 0),
        ("+Gate", march(5, 8), march(8, 6, 40), march(5, 14), 40),
        ("@Rail", march(5, 9, 30), march(8, 9), None, 0),
    ]
    rows = [row[:3] for row in book["By machine"].values][1:]
    assert rows == [(stage, 1, name) for stage in ("Saw", "Weld") for name in NAMES]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_a_csv_file_keeps_names_as_text(tmp_path):
    with plan(tmp_path, "plan.csv", *DATED).open() as file:
        rows = list(csv.DictReader(file))
    assert [row["Order"] for row in rows[:3]] == [f"'{name}" for name in NAMES]
    assert rows[-1]["End"] == "2027-03-08 09:00:00"


def test_without_a_start_the_plan_has_plain_times(tmp_path):
    with plan(tmp_path, "plan.csv", "--due", "none").open() as file:
        assert [row["End"] for row in csv.DictReader(file)][3:] == ["420", "520", "660"]


@pytest.mark.parametrize("name", ["plan.pdf", "plan"])
def test_another_kind_of_file_is_refused_before_solving(tmp_path, name):
    done = CliRunner().invoke(app, ["solve", "ta001", "--plan", str(tmp_path / name)])
    assert done.exit_code == 2 and "xlsx" in done.output


def test_a_blocked_machine_shows_until_when_it_is_held(tmp_path):
    with plan(tmp_path, "plan.csv", "--due", "none", "--buffers", "blocking").open() as file:
        assert [row["Held until"] for row in csv.DictReader(file)][:3] == ["", "420", "520"]


def test_the_chart_has_dates_on_its_axis(tmp_path):
    plan(tmp_path, "plan.csv", *DATED, "--gantt", str(tmp_path / "chart.svg"))
    chart = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert "Fri 05 Mar" in chart and "Mon 08 Mar" in chart and "Sat 06 Mar" not in chart


def test_a_large_front_prints_as_a_short_table():
    done = CliRunner().invoke(app, ["solve", "ta081", "--evaluations", "3000000"])
    points = int(re.search(r"of (\d+) points", done.stderr)[1])
    assert len(done.stdout.splitlines()) < 20 < points and len(done.stdout) < 1000
