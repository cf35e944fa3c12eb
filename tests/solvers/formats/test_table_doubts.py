"""What is certain in a table is read. The rest is asked about, and the answer can be pasted."""

import re
import shlex
from pathlib import Path

import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.reading import read_instance
from flowfront_solvers.shop.schedule import build_schedule

FOLDER = Path(__file__).parents[2] / "support" / "faulty_tables"
DATED = {"start": "2027-03-01 06:00", "time_unit": "minutes"}


def makespan(shop):
    return build_schedule(shop, {"order": list(range(shop.job_count))}).objectives["makespan"]


def answered(path, choice, **options):
    """The shop, read with that one of the options which the refusal offers."""
    with pytest.raises(InputError) as refusal:
        read_instance(path, **options)
    offers = re.findall(r"--([a-z]+) ('[^']*'|\S*[^\s.,])", str(refusal.value))
    name, value = offers[choice]
    return read_instance(path, **options, **{name: shlex.split(value)[0]})


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("wire.csv", {}, 179),
        ("wire-min.csv", {}, 179),
        ("overall.csv", {"sums": "keep"}, 13),
        ("colours.csv", {"setups": f"Coat={FOLDER / 'colour-changes.csv'}"}, 170),
    ],
)
def test_the_makespan_in_the_order_of_the_rows(name, options, right):
    assert makespan(read_instance(FOLDER / name, **options)) == right


def test_neither_machines_nor_settings_are_scheduled_as_jobs():
    turned, second = read_instance(FOLDER / "machine-rows.csv"), FOLDER / "settings-first.xlsx"
    assert turned.to_dict()["processing"] == [[3, 6], [5, 2], [1, 2]]
    assert build_schedule(turned, {"order": [2, 0, 1]}).objectives["makespan"] == 12
    assert answered(second, 0).to_dict()["processing"] == turned.to_dict()["processing"]


@pytest.mark.parametrize("stage", ["Size", "Grade", "Level", "Charge", "Lead", "Age", "Index"])
def test_plausible_times_between_stages_are_a_stage(saved, stage):
    shop = read_instance(saved(f"Box,Cut,{stage},Pack\nA,4,7,2\nB,6,3,5\n"))
    assert shop.to_dict()["processing"] == [[4, 7, 2], [6, 3, 5]]


@pytest.mark.parametrize(
    ("text", "without", "whole"),
    [
        ("Job,Mould,Cure,Release,Trim\nA,4,7,2,3\nB,6,3,5,1\n", [4, 7, 3], [4, 7, 2, 3]),
        ("Job,Cut,Weld,Rush\nA,4,7,1\nB,6,3,0\n", [4, 7], [4, 7, 1]),
    ],
)
def test_a_doubtful_column_is_asked_about(saved, text, without, whole):
    for choice, times in enumerate([without, whole]):
        assert answered(saved(text), choice).to_dict()["processing"][0] == times


def test_the_question_shows_how_each_column_was_understood(saved):
    with pytest.raises(InputError, match=re.escape("'Job' (name), 'Cut' (times), 'Rush' (?)")):
        read_instance(saved("Job,Cut,Rush\nA,4,1\nB,6,0\n"))


def test_a_row_of_sums_is_told_by_its_values_or_asked_about(saved):
    rows = "Job,Cut,Weld\nGate,14,27\nRail,26,13\n"
    assert read_instance(saved(f"{rows}Post,11,12\nAll in,51,52\n")).job_count == 3
    assert answered(saved(f"{rows}All in,40,40\n"), 0).job_count == 2
    assert answered(saved(f"{rows}All in,40,40\n"), 1).job_count == 3


def test_times_with_their_own_units_are_not_taken_for_a_sum(saved):
    text = "Job,Strip,Paint,Valet,Paid\nA,1h,2h,30m,Y\nB,45m,1h,20m,N\nC,2h,1h,10m,PO\n"
    assert read_instance(saved(text), **DATED).to_dict()["processing"][0] == [60, 120, 30]


@pytest.mark.parametrize(("form", "minutes"), [("h:mm", 90), ("mm:ss", 1.5)])
def test_a_heading_may_say_how_its_clock_times_are_written(saved, form, minutes):
    shop = read_instance(saved(f"Job,Cut ({form}),Weld\nA,1:30,4\n"), **DATED)
    assert shop.to_dict()["processing"] == [[minutes, 4]]


def test_priority_one_counts_most_where_the_table_says_or_suggests_so(saved):
    assert read_instance(FOLDER / "first-priority.csv").to_dict()["weight"] == [3, 1, 2]
    german = "Auftrag,Sägen,Prio (1 = höchste)\nA,4,1\nB,6,2\n"
    assert read_instance(saved(german)).to_dict()["weight"] == [2, 1]
    text = "Job,Cut,Due,Priority\nA,4,{},1\nB,6,20,2\nC,5,{},3\n"
    assert answered(saved(text.format(10, 30)), 0).to_dict()["weight"] == [3, 2, 1]
    assert read_instance(saved(text.format(30, 10))).to_dict()["weight"] == [1, 2, 3]


def test_dates_under_an_unknown_heading(saved):
    late = "Job,Cut,Van leaves\nA,4,2027-03-03\nB,6,2027-03-04\n"
    assert read_instance(saved(late), **DATED).to_dict()["due"] == [2520, 3960]
    with pytest.raises(InputError, match="--due 'Van leaves' or --due none"):
        read_instance(saved(late.replace("03-03", "03-01")), **DATED)
    both = "Job,Cut,Car in,Due\nA,4,2027-02-26,2027-03-04\nB,6,2027-03-02,2027-03-05\n"
    assert answered(saved(both), 0, **DATED).to_dict()["release"] == [0, 1080]


def test_a_python_caller_is_warned_of_what_is_left_out(saved, caplog):
    read_instance(saved("Job,Price,Cut,Weld\nA,90,4,7\nB,75,6,3\n"))
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert "ignored:   'Price'" in caplog.text


def test_a_time_of_day_counts_in_working_hours():
    shop = read_instance(FOLDER / "ten-am.csv", hours="Mon-Fri 6:00-14:00", **DATED)
    assert shop.to_dict()["due"] == [720, 720]


def test_no_word_of_the_working_hours_is_skipped():
    with pytest.raises(InputError, match="'except' is not understood"):
        read_instance(FOLDER / "ten-am.csv", hours="Mon-Sat except Wed 6:00-14:00", **DATED)


@pytest.mark.parametrize("name", ["named.txt", "captions.txt"])
def test_words_around_a_benchmarks_numbers(name):
    assert read_instance(FOLDER / name).to_dict()["processing"] == [[5, 2], [1, 6], [7, 4]]


def test_a_dropped_time_zone_is_said(saved, caplog):
    read_instance(saved("Job,Cut,Due\nA,4,2027-03-02T10:00:00Z\n"), **DATED)
    assert "the zone Z is dropped" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "Job,Cut,Weld,Paint\nA,4,/,2\nB,6,3,5\nMade by: Li,,Checked by: Wang,\n",
        "Job,Horma,Cut (min),Weld (min),Paint (min)\nA,41,4,,2\nB,38,6,3,5\n",
        "Station,Gate,Rail\nCut,4,6\nWeld,,3\nPaint,2,5\n",
        "OP,Operation,Time\n4871,Cut,4\n4871,Paint,2\n4875,Cut,6\n4875,Weld,3\n4875,Paint,5\n",
        "Job,Print setup,Print run,Cut,Glue\nA,1,3,,2\nB,2,4,3,5\n",
    ],
    ids=["signatures", "no unit", "a row per stage", "long numbers", "a run beside its setup"],
)
def test_what_its_form_makes_certain_is_read(saved, text):
    assert read_instance(saved(text)).to_dict()["processing"] == [[4, None, 2], [6, 3, 5]]


def test_a_total_of_processing_may_lack_the_setup(saved):
    text = "Order,Work centre,Setup,Total processing time\nA,Saw,5,40\nA,Weld,2,30\nB,Saw,5,10\n"
    assert answered(saved(text), 0).to_dict()["processing"] == [[45, 32], [15, None]]
    assert answered(saved(text), 1).to_dict()["processing"] == [[40, 30], [10, None]]


def test_the_titles_of_a_workbook_of_setups_say_whose_they_are(saved):
    def matrix(time):
        return [[None, "A", "B"], ["A", 0, time], ["B", time, 0]]

    orders = saved("Order,Cut,Paint\nA,10,10\nB,10,10\n")
    sheets = {"Notes": [["Ask Li"]], "Setup Paint": matrix(30), "Setup Cut": matrix(1)}
    book = saved(sheets, "setups.xlsx")
    assert makespan(read_instance(orders, setups=str(book))) == 61
    assert makespan(read_instance(orders, setups=f"Cut={book}")) == 31
    book = saved({"Setup Paint": matrix(30)}, "setups.xlsx")
    assert makespan(read_instance(orders, setups=str(book))) == 60
