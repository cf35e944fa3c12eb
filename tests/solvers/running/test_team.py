"""Several workers on one instance."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import flowfront
from flowfront.cli.app import app
from random_shops import random_shop
from searches import checked_values, non_dominated, values_of

PAIR = ("makespan", "tardiness")
SHOPS = {"plain": (), "setups": ("setup",), "hybrid": ("parallel", "setup")}


def shop_with(features):
    return random_shop(np.random.default_rng(1), 12, 3, ("due", *features), low=1, high=99)


@pytest.mark.parametrize("objectives", [PAIR, PAIR[:1]])
@pytest.mark.parametrize("kind", SHOPS)
def test_the_seed_fixes_a_front_whose_schedules_hold(kind, objectives):
    shop = shop_with(SHOPS[kind])
    first, again = (
        flowfront.solve(shop, "auto", objectives, evaluations=20_000, workers=3) for _ in range(2)
    )
    assert (first.front, first.evaluations) == (again.front, again.evaluations)
    assert 40_000 < first.evaluations <= 60_000
    assert values_of(first) == non_dominated(values_of(first))
    assert [checked_values(shop, objectives, p.solution) for p in first.front] == values_of(first)


def test_a_meeting_gives_each_worker_the_points_of_all():
    shop, seen = shop_with(()), {}
    orders = [
        np.random.default_rng(number).permuted(np.tile(np.arange(12), (9, 1)), axis=1)
        for number in range(2)
    ]

    def run(search, _):
        search.price(orders[search.worker])
        search.meet()
        seen[search.worker] = [point.values for point in search.front()]

    flowfront.solve(shop, flowfront.Solver("mine", run), PAIR, evaluations=9, workers=2)
    every = [checked_values(shop, PAIR, {"order": o}) for o in np.concatenate(orders).tolist()]
    assert seen == {0: non_dominated(every), 1: non_dominated(every)}


def test_one_workers_error_ends_them_all():
    def run(search, _):
        if search.worker:
            raise ZeroDivisionError
        while not search.exhausted():
            search.meet()

    with pytest.raises(ZeroDivisionError):
        flowfront.solve("ta001", flowfront.Solver("mine", run), "makespan", seconds=999, workers=2)


def test_the_command_takes_workers_and_refuses_none():
    command = ["solve", "ta001", "--solver", "nsga2", "--evaluations", "500", "--json", "--workers"]
    assert json.loads(CliRunner().invoke(app, [*command, "2"]).stdout)["evaluations"] == 1000
    refused = CliRunner().invoke(app, [*command, "0"])
    assert refused.exit_code == 2 and "workers must be" in refused.stderr
