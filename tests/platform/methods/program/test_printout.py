import json

import pytest

from flowfront import InputError
from flowfront.methods.program.printout import printout_for

ONE, PAIR = ("makespan",), ("makespan", "flowtime")


def read(pattern, text, objectives=ONE):
    printout = printout_for(pattern, objectives)
    for at in range(0, len(text), 7):
        printout.feed(text[at : at + 7].encode(), 0.1)
    printout.finish(0.1)
    return printout.found.points


@pytest.mark.parametrize(
    ("pattern", "text", "objectives", "values"),
    [
        (r"Best makespan: (\d+)", "5\nBest makespan: 1300\nBest makespan: 1278", ONE, [(1278,)]),
        (r"Cmax = (\S+)$", "Cmax = nan\r\nCmax = 1.5e2\r\n", ONE, [(150,)]),
        (r"C (\d+)\nF (\d+)", "C 7\nF 13\nC 6\nF 20\n", PAIR, [(6, 20), (7, 13)]),
        (r"(?P<flowtime>\d+),(?P<makespan>\d+)", "13,700\n", PAIR, [(700, 13)]),
    ],
)
def test_only_what_the_pattern_matches_is_a_point(pattern, text, objectives, values):
    assert [point.values for point in read(pattern, text, objectives)] == values


def test_an_order_may_count_from_one():
    (point,) = read(r"Cmax (\d+) by (?P<order>.*)", "Cmax 9 by [3, 1, 2]\n")
    assert json.loads(point.solution) == {"order": [2, 0, 1]}


@pytest.mark.parametrize(
    ("pattern", "text", "cause"),
    [
        (r"= (\d+)", "Cmax = 12.5\n", "only a part of a number"),
        (r"= (\d+)", "Cmax = 1,278\n", "only a part of a number"),
        (r".*(\d+)", "Cmax = 1278\n", "only a part of a number"),
        (r"(?P<flowtime>\d+)", "", "would be taken for makespan"),
        (r"Cmax = \d+", "", "needs a group"),
        (r"Cmax = (\d+", "", "not a regular expression"),
    ],
)
def test_a_pattern_that_would_give_a_wrong_number_is_refused(pattern, text, cause):
    with pytest.raises(InputError, match=cause):
        read(pattern, text)
