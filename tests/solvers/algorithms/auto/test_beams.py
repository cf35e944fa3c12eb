"""Beam searches against brute force, the builder and plain rules."""

import numpy as np
import pytest
from scipy.optimize import linprog

from flowfront_solvers.algorithms.auto.beams import forward
from flowfront_solvers.algorithms.auto.beams.both_ends import widening_beams
from flowfront_solvers.algorithms.auto.beams.forward import ForwardBeam
from flowfront_solvers.algorithms.auto.beams.guides.due_dates import _rates
from flowfront_solvers.algorithms.auto.beams.nodes import new_beam
from flowfront_solvers.shop.best_known import best_known
from flowfront_solvers.shop.schedule import build_schedule, entry_time
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import line_features, random_shop
from searches import brute_force_front, checked_values, new_search, values_of

DATED = "tardiness", "weighted_tardiness", "max_tardiness", "tardy_jobs"


def search_by_beams(search):
    if search.objectives == ("makespan",):
        return widening_beams(search, 0)
    ForwardBeam(search, 0).widen()


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
@pytest.mark.parametrize("seed", range(4))
def test_a_beam_that_drops_no_node_is_exact(objective, seed):
    shop = random_shop(np.random.default_rng(seed), 7, 6, (), low=1, high=99)
    search = new_search(shop, (objective,), evaluations=10**6)
    search.price([range(7)])
    search_by_beams(search)
    assert values_of(search.finish()) == brute_force_front(shop, (objective,))


@pytest.mark.parametrize("seed", range(24))
def test_a_forward_beams_nodes_have_the_times_of_the_builder_on_any_line(seed, monkeypatch):
    rng, beams = np.random.default_rng(seed), []
    shop = random_shop(rng, 19, features=line_features(rng), low=1, high=99)
    monkeypatch.setattr(forward, "new_beam", lambda *a: beams.append(new_beam(*a)) or beams[-1])
    beam = ForwardBeam(new_search(shop, ("weighted_flowtime",), evaluations=10**6), 0)
    beam.widest = 1
    order = beam.widen().tolist()
    last = [e for e in build_schedule(shop, {"order": order}).operations if e.job == order[-1]]
    let_go = [each.end for each in last]
    if shop.buffers == "blocking":
        let_go = [*(entry_time(shop, each) for each in last[1:]), last[-1].end]
    front = beams[-1].nodes[beams[-1].level, 0, 0, :-1] * shop.processing.mean()
    assert front == pytest.approx(let_go, rel=1e-5)


@pytest.mark.parametrize(("name", "objective"), [("ta082", "makespan"), ("ta031", "flowtime")])
def test_beams_come_near_the_best_known_values_with_several_groups_of_lanes(name, objective):
    shop = taillard(name)
    search = new_search(shop, (objective,), evaluations=10**7)
    search_by_beams(search)
    (point,) = search.finish().front
    assert checked_values(shop, (objective,), point.solution) == point.values
    assert 1 <= point.values[0] / best_known(shop)[objective].value <= 1.01


@pytest.mark.parametrize("seed", range(5))
def test_the_rates_of_periods_come_near_the_duals_of_the_transportation_problem(seed):
    rng = np.random.default_rng(seed)
    sizes, late = rng.uniform(0.2, 1, 30), np.arange(20) - rng.uniform(0, 12, (30, 1))
    sizes *= 19 / sizes.sum()
    costs = np.maximum(late, 0) * rng.uniform(0.5, 2, (30, 1))
    by_period, by_job = np.tile(np.eye(20), 30), np.repeat(np.eye(30), 20, axis=1)
    optimum = linprog(costs.ravel(), by_period, np.ones(20), by_job, sizes).fun
    rates = _rates(costs, sizes, 0.1)
    bound = (costs + rates).min(axis=1) @ sizes - rates.sum()
    assert rates.min() >= -1e-9
    assert 0.97 * optimum <= bound <= optimum + 1e-6


@pytest.mark.parametrize("objective", DATED)
def test_a_beam_for_due_dates_beats_the_earliest_due_date_and_its_own_narrowest(objective):
    rng = np.random.default_rng(1)
    shop = instance_from_dict(
        {
            "processing": rng.integers(1, 100, (60, 5)).tolist(),
            "due": rng.integers(600, 3000, 60).tolist(),
            "weight": rng.integers(1, 10, 60).tolist(),
            "buffers": "blocking",
        }
    )
    orders = [np.argsort(shop.due)]
    for widest in (1, 500):
        search = new_search(shop, (objective,), evaluations=10**7)
        search.price(orders[:1])
        beam = ForwardBeam(search, 0)
        beam.widest = widest
        orders.append(beam.widen())
    by_rule, narrow, wide = (
        checked_values(shop, (objective,), {"order": order.tolist()}) for order in orders
    )
    assert wide < narrow < by_rule


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(80))
def test_beams_end_with_whole_orders_on_odd_lines(seed):
    """Few jobs, times and weights of 0, and due dates that are missing or long past."""
    rng = np.random.default_rng([seed, 3])
    jobs, objective = int(rng.choice([1, 2, 3, 6, 18])), str(rng.choice([*DATED, "flowtime"]))
    high = int(rng.choice([0, 1, 99, 10**9]))
    shop = random_shop(rng, jobs, features={"due", *line_features(rng)}, high=high)
    search = new_search(shop, ("makespan", objective), evaluations=50_000)
    search.price([range(jobs)])
    beam = ForwardBeam(search, 1)
    with search.phase(0.5):
        assert sorted(beam.widen()) == list(range(jobs))
    beam.search_sum(float(rng.choice([0, 1, 1e300])))
    for point in search.finish().front:
        values = checked_values(shop, search.objectives, point.solution)
        assert values == pytest.approx(point.values)


@pytest.mark.parametrize("objective", ["flowtime", "weighted_tardiness"])
def test_the_more_the_makespan_weighs_the_shorter_a_beam_makes_it(objective):
    rng = np.random.default_rng(2)
    shop = random_shop(rng, 60, 5, ("due", "weight", "setup"), low=1, high=99)
    ends = []
    for ratio in (0, 1000):
        search = new_search(shop, ("makespan", objective), evaluations=10**6)
        search.price([range(60)])
        beam = ForwardBeam(search, 1)
        for _ in range(2):  # the first one finds the pace
            beam.search_sum(ratio)
        ends.append(np.min(values_of(search.finish()), axis=0))
    assert ends[1][0] < ends[0][0]
    assert ends[1][1] > ends[0][1]
