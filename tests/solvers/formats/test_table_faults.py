"""Tables that are easy to misread, each with the value that was worked out by hand."""

from datetime import datetime
from itertools import permutations
from pathlib import Path

import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.reading import read_instance
from flowfront_solvers.shop.schedule import build_schedule

FOLDER = Path(__file__).parents[2] / "support" / "faulty_tables"
DATED = {"start": "2027-03-01 06:00", "time_unit": "minutes"}
DAY = 1440


def read(name, **options):
    told = []
    return read_instance(FOLDER / name, explain=told.append, **options), "\n".join(told)


def makespan(shop, order=None):
    order = list(order or range(shop.job_count))
    return build_schedule(shop, {"order": order}).objectives["makespan"]


@pytest.mark.parametrize(
    ("name", "options", "right"),
    [
        ("numbers-as-stages.csv", {}, 66),
        ("row-per-operation.csv", {}, 82),
        ("setup-columns.csv", {}, 82),
        ("two-row-header.xlsx", {}, 82),
        ("unnamed-total.csv", {}, 73),
        ("subtotals.csv", {}, 16),
        ("per-piece.csv", {}, 250),
        ("merged.xlsx", {}, 162),
        ("setups-in-minutes.xlsx", {"time_unit": "hours"}, 4.5),
        ("family-changeovers.xlsx", DATED, 605),
    ],
)
def test_the_makespan_in_the_order_of_the_rows(name, options, right):
    assert makespan(read(name, **options)[0]) == right


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("dates-ignored.csv", {"due": [3 * DAY - 360, DAY - 360], "release": [2 * DAY - 360, 0]}),
        ("due-yyyymmdd.csv", {"due": [DAY - 360, 2 * DAY - 360, -360]}),
        ("overdue.csv", {"due": [-3 * DAY - 360, 2 * DAY - 360, DAY - 360]}),
        ("due-today.csv", {"due": [-360, 2 * DAY - 360, DAY - 360]}),
        ("due-blank.csv", {"due": [50, None, 40]}),
        ("date-uk.csv", {"due": [14 * DAY - 360, 15 * DAY - 360, DAY - 360]}),
        ("date-mon.csv", {"due": [14 * DAY - 360, 15 * DAY - 360, DAY - 360]}),
        ("release-past.csv", {"release": None, "processing": [[12, 30], [9, 10]]}),
        ("weight-in-kg.csv", {"weight": None, "stages": ["Saw", "Paint"]}),
        ("priority-text.csv", {"weight": [3, 1, 2]}),
    ],
)
def test_dates_and_weights(name, right):
    shop = read(name, **DATED)[0].to_dict()
    assert {key: shop.get(key) for key in right} == right


@pytest.mark.parametrize("heading", ["Unit price", "Length (mm)", "Week", "Lead time", "Menge"])
def test_numbers_that_describe_a_job_are_no_stage(saved, heading):
    shop = read_instance(saved(f"Order,{heading},Saw,Weld\nA,14,12,30\nB,15,9,10\n"))
    assert shop.stages == ("Saw", "Weld")


def test_a_time_of_day_is_due_on_the_day_of_the_start():
    assert read("due-time-of-day.xlsx", **DATED)[0].due[0] == 480


def test_an_order_due_in_the_pause_before_the_start_counts_as_overdue(saved):
    book = saved("Order,Saw (min),Due\nA,5,2027-02-25\nB,5,2027-02-27\nC,5,2027-03-02\n")
    told = read(book, start="2027-03-01 06:00", hours="Mon-Fri 6:00-14:00")[1]
    assert "2 overdue at the start" in told


def test_the_summary_states_the_rules_that_it_went_by():
    assert "the priority high weighs 3" in read("priority-text.csv")[1]
    assert "a due date without a time means 0:00" in read("overdue.csv", **DATED)[1]
    shop, told = read("hidden-row.xlsx")
    assert "hidden:    scheduled like any other" in told
    assert read("hidden-row.xlsx", hidden="skip")[0].job_count == shop.job_count - 1


def test_work_pauses_outside_the_shifts():
    shop, _ = read("family-changeovers.xlsx", **DATED)
    assert shop.calendar.date_of(605, is_end=True) == datetime(2027, 3, 2, 8, 5)


def test_an_option_sets_the_time_of_a_bare_due_date():
    assert read("due-today.csv", **DATED, due_time="17:00")[0].due[0] == 660
    assert read("due-today.csv", **DATED, hours="Mon-Fri 6:00-14:00")[0].due[1] == 3 * 480


def test_an_option_settles_day_and_month_where_the_column_does_not(saved):
    path = saved("Order,Saw,Due\nA,5,02/03/2027\n")
    with pytest.raises(InputError, match="--dates day-first"):
        read_instance(path, **DATED)
    assert read_instance(path, **DATED, dates="day-first").due[0] == DAY - 360
    assert read_instance(path, **DATED, dates="month-first").due[0] == -26 * DAY - 360


def test_every_role_can_be_given_by_an_option(saved):
    path = saved(
        {"Sheet": [[*"abcdefgh"], [7, 1, 50, 3, 2, "x", 4, 5], [8, 0, 60, 1, 3, "y", 6, 7]]}
    )
    roles = dict(
        zip(("name", "release", "due", "weight", "quantity", "family"), "abcdef", strict=True)
    )
    shop = read_instance(path, times="per-piece", **roles).to_dict()
    assert [shop[key] for key in ("jobs", "release", "due", "weight", "processing")] == [
        ["7", "8"],
        [1, 0],
        [50, 60],
        [3, 1],
        [[8, 10], [18, 21]],
    ]


def test_a_placeholder_of_a_formula_is_no_time():
    with pytest.raises(InputError, match="save it again"):
        read("uncalculated.xlsx")


def test_a_format_reads_the_number_of_machines_first():
    shop = read_instance(FOLDER / "machines-first.txt", "machines-first")
    assert min(makespan(shop, order) for order in permutations(range(4))) == 21


def test_a_distributed_shop_is_read_with_its_factories():
    assert read_instance(FOLDER / "two-factories.txt").factories == 2


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Вал", "cp1251"),
        ("Крышка", "cp1251"),
        ("外壳", "gbk"),
        ("齿轮箱", "gbk"),
        ("덮개", "cp949"),
    ],
)
def test_a_few_names_are_enough_to_tell_the_script(saved, name, encoding):
    assert read_instance(saved(f"Job,Saw\n{name},5\n".encode(encoding))).jobs == (name,)


def test_other_numbers_in_a_sheet_of_shifts_are_no_hours(saved):
    def read_with(heading):
        shifts = [["Day", "Start", "End", heading, "Crew"], ["Mon-Fri", "6:00", "14:00", 20, 4]]
        return read_instance(saved({"Jobs": [["Job", "Saw"], ["A", 5]], "Shifts": shifts}), **DATED)

    assert read_with("Machines").calendar.shifts[0] == ((6 * 3600, 14 * 3600),)
    with pytest.raises(InputError, match="Give a break a row of its own"):
        read_with("Break (min)")


def test_a_shift_that_may_end_in_the_afternoon_is_refused():
    with pytest.raises(InputError, match="Add pm or am"):
        read("due-today.csv", **DATED, hours="Mon-Fri 8:00-5:00")
    shop, _ = read("due-today.csv", **DATED, hours="Mon-Fri 8:00-5:00 pm")
    assert shop.calendar.shifts[0] == ((8 * 3600, 17 * 3600),)


def test_a_matrix_may_have_its_unit_in_the_corner(saved):
    jobs, matrix = [["Job", "Saw"], ["A", 5], ["B", 5]], [["h", "A", "B"], ["A", 0, 1], ["B", 2, 0]]
    assert read_instance(saved({"Jobs": jobs, "Setup": matrix}), **DATED).setup.sum() == 180


@pytest.mark.parametrize("heading", ["Line A", "N", "Transit", "Colour", "Surface treatment", "M2"])
def test_a_stage_may_have_a_name_that_elsewhere_describes_a_job(saved, heading):
    shop = read_instance(saved(f"Job,Saw,{heading},Weld\nA,12,14,30\nB,9,15,10\n"))
    assert shop.stages == ("Saw", heading, "Weld")
