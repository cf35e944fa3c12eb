from collections import Counter
from decimal import Decimal
from itertools import combinations, product

import numpy as np
import pytest

from flowfront_solvers.algorithms.hmh import hmh, machine_vns
from flowfront_solvers.algorithms.parts.chromosome import STAR, new_coding, randomize
from flowfront_solvers.algorithms.parts.distance import distance, new_aim
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop
from searches import checked_values, new_search, run, values_of

OBJECTIVES = ("time_cost", "resource_cost")
KINDS = machine_vns.SWAP_WITHIN, machine_vns.SWAP_BETWEEN, machine_vns.TRANSFER


def paper_shop(jobs, machines):
    rng = np.random.default_rng(5)
    return instance_from_dict(
        {
            "machines": machines,
            "processing": rng.integers(30, 99, (jobs, 2)),
            "setup": rng.integers(12, 25, (2, jobs, jobs)),
            "resources": {"most": [3, 3], "saving": [7, 6], "cost": [2, 3], "time_cost": 1},
        }
    )


@pytest.mark.parametrize("power", [1, 2, 100, 10_000])
@pytest.mark.parametrize("values", [(130, 48), (100.00001, 40.00003), (1e9, 50), (100, 40)])
def test_the_distance_is_equation_6_at_any_power(power, values):
    first, second = (Decimal(values[0]) - 100) / 100, (Decimal(values[1]) - 40) / 40
    total = Decimal("0.2") * first**power + Decimal("0.8") * second**power
    expected = float(total ** (Decimal(1) / power))
    found = distance(new_aim(0.2, power, (100, 40)), *map(float, values))
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_table_2_gives_the_defaults_by_size():
    found = [hmh.headcounts(hmh.Params(), jobs) for jobs in (6, 30, 100)]
    assert found == [(100, 70, 1, 29), (200, 160, 10, 30), (200, 180, 10, 10)]


@pytest.mark.parametrize(("entrants", "shares"), [(0, [4, 3, 2, 1]), (2, [7, 5, 3, 1])])
def test_selection_favours_each_rank_as_it_should(entrants, shares):
    state = new_search(paper_shop(4, [2, 1]), OBJECTIVES).state
    counts = Counter(hmh.select(state, 4, entrants) for _ in range(10_000))
    found = [counts[rank] / 10_000 for rank in range(4)]
    assert found == pytest.approx(np.divide(shares, sum(shares)), abs=0.02)


def queues_of(genes):
    text = " ".join("*" if gene == STAR else str(gene) for gene in genes)
    return tuple(tuple(map(int, part.split())) for part in text.split("*"))


def neighbours(queues, kind):
    """Section 4.4.1, on one list of jobs per machine."""
    places = [(machine, at) for machine, jobs in enumerate(queues) for at in range(len(jobs))]
    if kind != machine_vns.TRANSFER:
        for (one, i), (other, j) in combinations(places, 2):
            if (one == other) == (kind == machine_vns.SWAP_WITHIN):
                new = list(map(list, queues))
                new[one][i], new[other][j] = new[other][j], new[one][i]
                yield tuple(map(tuple, new))
        return
    for (one, i), other in product(places, range(len(queues))):
        for j in range(len(queues[other]) + 1 if one != other and len(queues[one]) > 1 else 0):
            new = list(map(list, queues))
            new[other].insert(j, new[one].pop(i))
            yield tuple(map(tuple, new))


@pytest.mark.parametrize("kind", KINDS)
def test_the_three_neighbourhoods_are_the_papers(kind):
    shop = paper_shop(7, [3, 2])
    search = new_search(shop, OBJECTIVES)
    state, coding = search.state, new_coding(shop)
    room = machine_vns.new_room(coding)
    randomize(state, coding, room.trial)
    genes = room.trial.copy()
    expected = list(neighbours(queues_of(genes[: coding.cut]), kind))

    def time_cost(queues):
        machines = {job: machine for machine, jobs in enumerate(queues) for job in jobs}
        solution = {"order": sum(queues, ()), "first_machines": [machines[j] for j in range(7)]}
        return checked_values(shop, OBJECTIVES, solution | {"resources": genes[-2:].tolist()})[0]

    best = machine_vns.best_move(state, coding, new_aim(1), room, kind, (1e9, 1e9))
    assert state.evaluations == len(expected)
    assert best[0] == min(map(time_cost, expected))
    shaken = set()
    for _ in range(1500):
        room.trial[:] = genes
        machine_vns.shake(state, coding, room, kind)
        shaken.add(queues_of(room.trial[: coding.cut]))
    assert shaken == set(expected)


@pytest.mark.parametrize(("solver", "params"), [("mohm", {}), ("rndsa", {"vary_weight": True})])
def test_a_range_of_weights_finds_the_front_of_a_small_shop(solver, params):
    shop = paper_shop(5, [1, 2])
    enumerated = values_of(run("enumeration", shop, OBJECTIVES, 10**6))
    assert len(enumerated) > 2
    assert values_of(run(solver, shop, OBJECTIVES, 40_000, **params)) == enumerated


@pytest.mark.parametrize("solver", ["hmh", "rndsa"])
def test_the_weight_steers_the_search(solver):
    shop = random_shop(np.random.default_rng(2), 25, 4, ["due", "parallel"], low=1, high=99)
    first, second = (
        np.min(values_of(run(solver, shop, ("makespan", "tardiness"), 30_000, weight=weight)), 0)
        for weight in (1, 0)
    )
    assert first[0] < second[0]
    assert second[1] < first[1]
