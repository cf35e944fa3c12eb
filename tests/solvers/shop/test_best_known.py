import csv

import pytest

import flowfront
from flowfront_solvers.shop.best_known import best_known
from flowfront_solvers.shop.bounds import lower_bounds
from flowfront_solvers.shop.taillard import NAMES, taillard


def values(source):
    return {name: known.value for name, known in best_known(flowfront.read(source)).items()}


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_shop_is_known_by_the_numbers_that_matter_and_not_by_its_name():
    times = taillard("ta001").processing.tolist()
    both = {"makespan": 1278, "flowtime": 14033}
    assert values({"name": "mine", "processing": times[::-1], "due": [9] * 20}) == both
    assert values({"name": "ta001", "processing": [[1] * 5, *times[1:]]}) == {}
    assert values({"processing": times, "permutation": False}) == {}
    assert values({"processing": times, "first_setup": [[1] * 20] * 5}) == {}


def test_all_of_taillards_have_values_that_their_bounds_allow():
    for shop in map(taillard, NAMES):
        known, bounds = values(shop), lower_bounds(shop)
        assert known["makespan"] >= bounds["makespan"] and known["flowtime"] >= bounds["flowtime"]


def test_taillards_values_are_the_listed_ones(public_data):
    for row in rows(public_data / "taillard/best_known.csv"):
        assert values(row["instance"]) == {n: int(row[n]) for n in ("makespan", "flowtime")}


@pytest.mark.parametrize(
    ("folder", "makespan"), [("ruiz-setups", 1330), ("vrf/matrix", None), ("minella", None)]
)
def test_copies_in_other_layouts_are_recognised(public_data, folder, makespan):
    found = [values(file)["makespan"] for file in (public_data / folder).iterdir()]
    assert found and makespan in (None, *found)


def test_every_file_of_the_suites_has_its_listed_value(public_data):
    files = sorted(public_data.with_name("suites").glob("*/*.txt"))
    if not files:
        pytest.skip("no folder of suites stands beside the public data")
    for file in files:
        listed = rows(file.with_name("best_known.csv"))
        if "factories" in listed[0]:  # a shop has one factory
            continue
        (row,) = (r for r in listed if file.name in (r.get("file"), f"{r.get('instance')}_Gap.txt"))
        objective = "tardiness" if "tardiness" in row else "makespan"
        value = values(file)[objective]
        assert value == int(row.get(objective) or row["cp_optimizer_1h"])
        assert value >= lower_bounds(flowfront.read(file))[objective]
