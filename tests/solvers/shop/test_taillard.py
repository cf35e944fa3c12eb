import csv

import numpy as np
import pytest

from flowfront_solvers.errors import InputError
from flowfront_solvers.shop.checker import check
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.taillard import NAMES, taillard


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_names_and_sizes():
    assert len(NAMES) == 120
    assert taillard("ta001").processing[0].tolist() == [54, 79, 16, 66, 58]
    assert taillard("ta120").processing.shape == (500, 20)
    with pytest.raises(InputError, match="ta001 to ta120"):
        taillard("ta121")


def test_all_120_equal_the_public_files(public_data):
    for number, name in enumerate(NAMES):
        jobs, machines = taillard(name).processing.shape
        text = (public_data / f"taillard/original/tai{jobs}_{machines}.txt").read_text()
        block = text.split("processing times :")[number % 10 + 1].partition("number")[0]
        public = np.array(block.split(), dtype=int).reshape(machines, jobs)
        assert np.array_equal(taillard(name).processing.T, public), name


def test_published_orders_give_their_values(public_data):
    published = rows(public_data / "taillard/orders.csv")
    assert published
    for row in published:
        instance = taillard(row["instance"])
        schedule = build_schedule(instance, {"order": list(map(int, row["order"].split()))})
        check(instance, schedule)
        for name in ("makespan", "flowtime"):
            assert schedule.objectives[name] == int(row[name])
