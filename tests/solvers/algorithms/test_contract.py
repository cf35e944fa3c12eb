"""What every solver promises, on every kind of shop."""

import json
import random
import signal
from functools import cache

import numpy as np
import pytest

from flowfront_solvers.budget import Budget
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.reading import read_instance
from flowfront_solvers.running.registry import find_solver, solver_names
from flowfront_solvers.running.solve import solve
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import FEATURES, OF_A_LINE, random_shop_data
from searches import brute_force_front, checked_values, non_dominated, run, values_of

pytestmark = pytest.mark.parametrize("name", solver_names())

BUDGET = 700
PAIR = ("makespan", "tardiness")
MIXED = [feature for feature in FEATURES if "permutation" not in feature]

# The features of each kind of shop, and the objectives that it is solved for.
KINDS = {
    "permutation": ([], ("makespan", "flowtime")),
    "due dates": (["due", "weight"], ("weighted_tardiness", "weighted_flowtime")),
    "fractional": (["due", "fractional"], ("flowtime", "tardiness")),
    "overtaking": (["non_permutation"], ("makespan", "flowtime")),
    "hybrid": (["parallel", "due"], PAIR),
    "hybrid in one order": (["parallel", "permutation", "due"], PAIR),
    "setups": (["parallel", "setup", "due", "weight"], ("setup_time", "weighted_tardiness")),
    "anticipatory": (["setup", "first_setup", "anticipatory", "due"], PAIR),
    "re-entrant with learning": (["parallel", "reentry", "learning", "setup", "due"], PAIR),
    "speeds and skips": (["parallel", "speed", "skips", "due"], PAIR),
    "resources": (["parallel", "setup", "resources"], ("time_cost", "resource_cost")),
    "released and overdue": (["release", "overdue"], ("max_tardiness", "flowtime")),
    "eligibility": (["parallel", "eligibility", "release", "overdue"], ("makespan", "tardy_jobs")),
    "blocking": (["blocking", "due"], PAIR),
    "no-wait": (["no-wait", "setup", "anticipatory"], ("makespan", "setup_time")),
    "no-wait with all": (
        ["no-wait", *OF_A_LINE[:4], "release"],
        ("tardy_jobs", "weighted_flowtime"),
    ),
    "factories": (["factories", "due", "setup", "release"], PAIR),
    "all but resources": ([feature for feature in MIXED if feature != "resources"], PAIR),
    "all": (MIXED, ("resource_cost", "weighted_tardiness")),
}

EDGES = {
    "one job": {"processing": [[3, 4]]},
    "one job, many machines": {"processing": [[3, 4]], "machines": [3, 2]},
    "two jobs": {"processing": [[3, 4], [5, 1]]},
    "one stage": {"processing": [[3], [1], [2]]},
    "all times equal": {"processing": [[5, 5]] * 5},
    "all times equal, hybrid": {"processing": [[5, 5]] * 4, "machines": [2, 2]},
    "all times 0": {"processing": [[0, 0]] * 3},
    "never late": {"processing": [[3, 4], [5, 1], [2, 2]], "due": [99] * 3},
    "more machines than jobs": {"processing": [[3, 4], [5, 1], [2, 2]], "machines": [5, 4]},
    "a job skips everything": {"processing": [[3, 4], [None, None], [5, 1]], "machines": [2, 1]},
    "all skip the first step": {
        "processing": [[None, 4], [None, 1], [None, 2]],
        "machines": [2, 1],
    },
    "all skip a later step": {"processing": [[3, None, 4], [5, None, 1], [2, None, 2]]},
    "nothing to do": {"processing": [[None, None]] * 3, "machines": [2, 1]},
    "huge times": {"processing": [[3e11, 4e11], [5e11, 1], [2, 2e11]]},
}

# Published optimal makespans. Those of instancia_10_5_1, 10_5_2 and 15_5_1 (410, 394 and 486) are
# left out: the files have shorter schedules, which the checker accepts.
OPTIMA = {
    "carlier-neron/j10c5a2.txt": 88,
    "carlier-neron/j10c5b1.txt": 130,
    "carlier-neron/j10c5c1.txt": 68,
    "carlier-neron/j10c5d1.txt": 66,
    "carlier-neron/j15c5a1.txt": 178,
    "carlier-neron/j15c5b1.txt": 170,
    "carlier-neron/j15c5c1.txt": 85,
    "carlier-neron/j15c5d1.txt": 167,
    "fernandez-viagas/instancia_20_5_1.txt": 660,
    "fernandez-viagas/instancia_25_5_1.txt": 774,
    "fernandez-viagas/instancia_30_5_1.txt": 649,
    "fernandez-viagas/instancia_35_5_1.txt": 1080,
    "orlib/flowshop1.txt#car6": 8505,
    "orlib/flowshop1.txt#car7": 6590,
    "orlib/flowshop1.txt#car8": 8366,
}


@pytest.fixture(autouse=True)
def _no_endless_loop():
    """A search that neither prices nor stops should fail, not hang. Compiling counts too."""

    def fail(*_):
        pytest.fail("The solver did not return.")

    earlier = signal.signal(signal.SIGALRM, fail)
    signal.alarm(900)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, earlier)


@cache
def shop_of(kind, jobs):
    rng = np.random.default_rng(list(kind.encode()))
    data = random_shop_data(rng, jobs, 2, KINDS[kind][0], low=1, high=30)
    if "resources" in data:
        data["resources"]["most"][0] += 1
        data["processing"] = [[time and time + 30 for time in row] for row in data["processing"]]
    return instance_from_dict(data)


def shop_for(name, kind):
    """Exact methods get a shop that they finish at once."""
    return shop_of(kind, 4 if name == "exact" else 7)


def assert_sound(shop, objectives, result, budget):
    values = values_of(result)
    assert values and values == non_dominated(values)
    assert result.objectives == objectives
    assert 1 <= result.evaluations <= budget
    for point in json.loads(json.dumps(result.to_dict(), allow_nan=False))["front"]:
        rebuilt = checked_values(shop, objectives, point["solution"])
        assert rebuilt == pytest.approx(tuple(point["values"]), rel=1e-11, abs=1e-8)
    assert non_dominated(result.trace[:, 2:].tolist()) == values
    assert result.trace[:, 1].max() <= result.evaluations
    assert 0 <= result.notes.get("preferred", 0) < len(values)


def assert_solves(name, shop, objectives, budget=BUDGET, **params):
    result = run(name, shop, objectives, budget, **params)
    assert_sound(shop, objectives, result, budget)
    return result


def refuses(name, shop, objectives, params):
    try:
        find_solver(name).check(shop, objectives, params)
    except InputError:
        return True
    return False


@pytest.mark.parametrize("kind", KINDS)
def test_solutions_rebuild_to_checked_schedules_with_the_same_values(name, kind):
    shop, pair = shop_for(name, kind), KINDS[kind][1]
    if shop.resources and not find_solver(name).varies_resources:
        with pytest.raises(InputError, match=f"resources, which {name} cannot vary"):
            run(name, shop, pair, BUDGET)
        return
    before = shop.to_dict()
    for objectives in (pair, pair[:1], pair[1:]):
        assert_solves(name, shop, objectives)
    assert shop.to_dict() == before


@pytest.mark.parametrize("edge", EDGES)
def test_degenerate_shops_are_solved(name, edge):
    due = [4] * len(EDGES[edge]["processing"])
    shop = instance_from_dict({"due": due} | EDGES[edge])
    for objectives in (PAIR, PAIR[1:]):
        assert_solves(name, shop, objectives)


def test_small_budgets_are_kept(name):
    for kind in ("permutation", "setups", "resources")[: 2 + find_solver(name).varies_resources]:
        shop, pair = shop_for(name, kind), KINDS[kind][1]
        for budget in (1, 2, 17, 33, 101):
            for objectives in (pair, pair[:1]):
                assert_solves(name, shop, objectives, budget)


@pytest.mark.parametrize("seconds", [1e-9, 0.02])
def test_a_budget_of_seconds_ends_with_a_front(name, seconds):
    single = instance_from_dict({"processing": [[3, 4]], "due": [4]})
    for shop in (shop_for(name, "hybrid"), single):
        result = solve(shop, find_solver(name), PAIR, Budget(seconds=seconds), 1)
        assert_sound(shop, PAIR, result, np.inf)


@pytest.mark.parametrize("kind", ["due dates", "all but resources", "tied"])
def test_the_seed_fixes_the_result(name, kind):
    if kind == "tied":
        shop, objectives = instance_from_dict(EDGES["all times equal, hybrid"]), ("flowtime",)
    else:
        shop, objectives = shop_for(name, kind), KINDS[kind][1]
    outcomes = []
    for disturbance in (1, 2):
        random.seed(disturbance)
        np.random.seed(disturbance)
        result = run(name, shop, objectives, 3000, seed=2**63 - 1)
        trace = result.trace[:, 1:].tolist()
        outcomes.append((result.front, result.evaluations, trace, result.notes))
        # Another run leaves other leftovers in the memory that the next one is given.
        run(name, shop, objectives, 300, seed=disturbance)
    assert outcomes[0] == outcomes[1]


def extremes(solver):
    """Each parameter at every choice and at both ends, with those it depends on switched on."""
    for each in solver.params.declarations():
        needs = {key: values[0] for key, values in (each.space or {}).get("when", {}).items()}
        far = 10**30 if each.type == "integer" else 1e300
        ends = [-far if each.least is None else each.least, far if each.most is None else each.most]
        ends += [] if each.type == "integer" or each.least else [1e-300]
        for value in each.choices or (ends if each.type in ("integer", "number") else ()):
            yield needs | {each.name: value}


@pytest.mark.filterwarnings("error")
def test_extreme_parameters_work_or_are_refused_up_front(name):
    solver, ran = find_solver(name), 0
    single = instance_from_dict({"processing": [[3, 4]], "due": [4]})
    for params in extremes(solver):
        for shop in (shop_for(name, "hybrid"), single):
            if not refuses(name, shop, PAIR, params):
                print(params)  # shown on failure
                assert_solves(name, shop, PAIR, 1500, **params)
                ran += 1
    assert ran or not solver.params.declarations()


@pytest.mark.filterwarnings("error")
def test_every_corner_of_the_tuning_space_is_valid(name):
    space, rng = find_solver(name).space(), random.Random(1)
    for _ in range(8 if space else 0):
        params = {
            key: rng.choice(domain.get("choices") or [domain["low"], domain["high"]])
            for key, domain in space.items()
        }
        print(params)
        assert_solves(name, shop_for(name, "hybrid"), PAIR, 3000, **params)


def test_refusals_name_their_cause(name):
    shop = shop_for(name, "permutation")
    with pytest.raises(InputError, match="no due dates"):
        run(name, shop, PAIR, BUDGET)
    with pytest.raises(InputError, match="no parameter 'nonsense'"):
        run(name, shop, ("makespan",), BUDGET, nonsense=1)
    for each in find_solver(name).params.declarations():
        wrong = ["nonsense", float("nan")]
        wrong += [] if each.least is None else [each.least - 1]
        for value in wrong:
            with pytest.raises(InputError, match=each.name):
                run(name, shop, ("makespan",), BUDGET, **{each.name: value})


def test_no_point_beats_the_true_front(name):
    shop, objectives = shop_of("due dates", 5), ("makespan", "weighted_tardiness")
    truth = brute_force_front(shop, objectives)
    assert non_dominated(truth + values_of(run(name, shop, objectives, 3000))) == truth


@cache
def public_shop(path):
    return read_instance(path)


def test_no_value_is_below_a_proven_optimum(name, public_data):
    tried = 0
    for file, optimum in OPTIMA.items():
        shop = public_shop(f"{public_data}/{file}")
        if not refuses(name, shop, ("makespan",), {}):
            budget = Budget(seconds=0.05) if name == "exact" else Budget(evaluations=10_000)
            result = solve(shop, find_solver(name), ("makespan",), budget, 1)
            assert_sound(shop, ("makespan",), result, np.inf)
            assert result.front[0].values[0] >= optimum, file
            assert result.front[0].values[0] == optimum or not result.notes.get("optimal"), file
            tried += 1
    assert tried >= 7
