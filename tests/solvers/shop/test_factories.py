"""Several factories, from the file to the solvers, against a plain reference and brute force."""

import json
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import flowfront
from flowfront import InputError
from flowfront.cli.app import app
from flowfront.cli.terminal import parse_order
from flowfront.figures.gantt import gantt
from flowfront_solvers.formats.layout_writing import layout_text, require_fit
from flowfront_solvers.shop.best_known import best_known
from flowfront_solvers.shop.bounds import lower_bounds
from flowfront_solvers.shop.checker import ScheduleError, check
from flowfront_solvers.shop.generators import generate
from flowfront_solvers.shop.objectives import defined_objectives
from flowfront_solvers.shop.schedule import Schedule, build_schedule
from random_shops import OF_A_LINE, random_shop_data
from searches import checked_values, new_search, non_dominated, run, values_of

SMALL = {"processing": [[3, 6], [5, 2], [4, 2], [1, 1]], "factories": 2}


def random_factories(rng, jobs=None):
    features = [name for name in OF_A_LINE if rng.random() < 0.5]
    keys = random_shop_data(rng, jobs, features=features)
    return flowfront.read(keys | {"factories": int(rng.integers(2, 4))})


def completions(shop, order, homes):
    """Each factory on its own, by the textbook recurrence."""
    ends = {}
    for factory in range(shop.factories):
        free, previous = [0] * shop.step_count, None
        for job in (job for job in order if homes[job] == factory):
            end = shop.ready[job]
            for step, time in enumerate(shop.processing[job]):
                table = shop.first_setup if previous is None else shop.setup
                cell = (step, job) if previous is None else (step, previous, job)
                setup = 0 if table is None else table[cell]
                begin = free[step] if shop.anticipatory_setups else max(free[step], end)
                end = free[step] = max(begin + setup, end) + time
            ends[job], previous = end, job
    return np.array([ends[job] for job in range(shop.job_count)])


def true_front(shop):
    """Of makespan and flowtime."""
    jobs = range(shop.job_count)
    choices = product(permutations(jobs), product(range(shop.factories), repeat=shop.job_count))
    ends = (completions(shop, *each) for each in choices)
    return non_dominated((round(e.max(), 6), round((e - shop.ready).sum(), 6)) for e in ends)


def test_a_job_goes_where_it_ends_soonest_unless_the_solution_says():
    schedule = flowfront.evaluate(SMALL, [0, 1, 2, 3])
    assert [each.factory for each in schedule.operations if each.step == 0] == [0, 1, 0, 1]
    assert schedule.objectives["makespan"] == 11
    given = flowfront.evaluate(SMALL, {"order": [0, 1, 2, 3], "factories": [1, 1, 1, 1]})
    assert {each["factory"] for each in given.to_dict()["operations"]} == {1}
    assert given.objectives["makespan"] == 15


def test_the_operations_of_one_factory_still_have_eight_fields():
    operation = flowfront.evaluate(SMALL | {"factories": 1}, [0, 1, 2, 3]).operations[0]
    assert (len(operation), operation.factory) == (8, 0)


def test_the_builder_the_evaluator_and_the_bounds_agree_with_the_reference():
    rng = np.random.default_rng(1)
    for _ in range(80):
        shop = random_factories(rng)
        order = rng.permutation(shop.job_count).tolist()
        homes = rng.integers(shop.factories, size=shop.job_count).tolist()
        schedule = build_schedule(shop, given := {"order": order, "factories": homes})
        assert schedule.objectives["flowtime"] == pytest.approx(
            (completions(shop, order, homes) - shop.ready).sum()
        )
        names = tuple(rng.permutation(list(defined_objectives(shop)))[:3].tolist())
        search = new_search(shop, names)
        for solution, row in ((given, [homes]), ({"order": order}, None)):
            true = checked_values(shop, names, solution)
            assert search.price([order], row)[0] == pytest.approx(true, abs=1e-7)
            assert all(lower_bounds(shop)[n] <= v + 1e-7 for n, v in zip(names, true, strict=True))


@pytest.mark.parametrize(("change", "message"), [(1, "has left factory"), (2, "does not exist")])
def test_the_checker_finds_a_job_in_the_wrong_factory(change, message):
    shop = flowfront.read(SMALL)
    schedule = build_schedule(shop, {"order": [0, 1, 2, 3], "factories": [0, 1, 1, 0]})
    operations = (*schedule.operations[:-1], schedule.operations[-1]._replace(factory=change))
    with pytest.raises(ScheduleError, match=message):
        check(shop, Schedule(schedule.objectives, operations, schedule.resources))


@pytest.mark.parametrize("seed", range(6))
def test_exact_and_auto_find_the_front_of_all_schedules(seed):
    shop, pair = random_factories(np.random.default_rng(seed), 4), ("makespan", "flowtime")
    front = true_front(shop)
    exact = run("exact", shop, pair, 10**8, warm_start=bool(seed % 2))
    assert exact.notes["optimal"]
    for result in (exact, run("auto", shop, pair, 60_000)):
        np.testing.assert_allclose(values_of(result), front)
        for point in result.front:
            assert checked_values(shop, pair, point.solution) == pytest.approx(point.values)
    assert not run("enumeration", shop, pair, 1000).notes["optimal"]
    assert lower_bounds(shop)["makespan"] <= front[0][0] + 1e-6


def test_an_own_objective_sees_each_jobs_factory():
    def rent(factory):
        return factory.sum()

    shop, choices = (
        flowfront.read(SMALL),
        product(permutations(range(4)), product((0, 1), repeat=4)),
    )
    front = non_dominated((completions(shop, *each).max(), sum(each[1])) for each in choices)
    result = flowfront.solve(shop, "auto", ["makespan", rent], evaluations=20_000)
    assert values_of(result) == front and len(front) > 1


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"machines": [2, 1]}, "several factories with parallel machines"),
        ({"buffers": "no-wait"}, "several factories with no-wait"),
        ({"permutation": False}, "several factories with overtaking"),
        ({"learning": -0.1}, "several factories with learning"),
        ({"factories": 0}, "factories must be a whole number from 1"),
    ],
)
def test_other_mixes_are_refused_by_name(keys, named):
    with pytest.raises(InputError, match=named):
        flowfront.read(SMALL | keys)


def test_naderi_and_ruizs_layout_is_read_and_written(tmp_path):
    text = "4  2\r\n2\r\n\t0\t3\t1\t6\r\n\t0\t5\t1\t2\r\n\t0\t4\t1\t2\r\n\t0\t1\t1\t1\r\n"
    (tmp_path / "I_2_4_2.txt").write_text(text)
    shop = flowfront.read(tmp_path / "I_2_4_2.txt")
    assert shop.digest == flowfront.read(SMALL).digest
    assert layout_text(shop, "naderi-distributed").split() == text.split()
    with pytest.raises(InputError, match="cannot hold its factories"):
        require_fit(shop, "pairs", ("makespan",))


def test_taillards_times_in_two_factories_have_their_own_best_known_value():
    shop = flowfront.read("ta031", factories=2)
    assert {name: known.value for name, known in best_known(shop).items()} == {"makespan": 1406}
    assert 1406 <= run("auto", shop, ("makespan",), 10**6).front[0].values[0] <= 1406 * 1.01


def test_the_generator_makes_the_same_jobs_for_any_number():
    one, three = generate({"family": "taillard-setups", "jobs": 5, "factories": [1, 3]})
    assert (one.factories, three.factories) == (1, 3) and (one.setup == three.setup).all()


def test_the_chart_the_plan_and_the_table_show_the_factories(tmp_path):
    shop = flowfront.read(SMALL)
    rows = gantt(shop, flowfront.evaluate(shop, [0, 1, 2, 3])).axes[0].get_yticklabels()
    assert [row.get_text() for row in rows] == [
        f"factory {factory} · stage {stage}" for factory in (0, 1) for stage in (0, 1)
    ]
    (tmp_path / "shop.json").write_text(json.dumps(SMALL))
    words = [tmp_path / "shop.json", "--order", "0,1,2,3", "--plan", tmp_path / "plan.csv"]
    printed = flowfront_cli("evaluate", *words).stdout
    assert "factory" in printed.splitlines()[0]
    plan = pd.read_csv(tmp_path / "plan.csv")
    assert plan.groupby("Order").Factory.unique().map(list).tolist() == [[1], [2], [1], [2]]
    assert flowfront_cli("evaluate", *words[:-1], tmp_path / "plan.xlsx").exit_code == 0
    by_order = pd.read_excel(tmp_path / "plan.xlsx", "By order")
    assert by_order.sort_values("Order").Factory.tolist() == [1, 2, 1, 2]


def flowfront_cli(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.mark.parametrize("names", [list("ABCDEFGH"), ["A|1", *"BCDEFGH"]])
def test_a_printed_order_gives_the_same_schedule_again(tmp_path, names):
    (shop,) = generate({"family": "taillard-setups", "jobs": 8, "factories": 3})
    (file := tmp_path / "shop.json").write_text(json.dumps(shop.to_dict() | {"jobs": names}))
    words = "--objectives", "makespan,setup_time", "--evaluations", 100_000
    rows = [line.split() for line in flowfront_cli("solve", file, *words).stdout.splitlines()[1:]]
    assert any("|" in order for *_, order in rows)
    for _, makespan, setup_time, order in rows:
        found = json.loads(flowfront_cli("evaluate", file, "--order", order, "--json").stdout)
        assert found["objectives"]["makespan"] == float(makespan)
        assert found["objectives"]["setup_time"] == float(setup_time)


@pytest.mark.parametrize(
    ("order", "cause"),
    [("0|1|2,3", "3 parts"), ("0 1|2,3", "one comma"), ("0,1|2", "job 3"), ("0,1|1,3", "job 1")],
)
def test_faulty_orders_of_factories_are_refused(order, cause):
    shop = flowfront.read(SMALL)
    with pytest.raises(InputError, match=cause):
        build_schedule(shop, parse_order(shop, order))


def test_a_column_of_factories_is_not_taken_for_a_stage(tmp_path):
    (tmp_path / "book.csv").write_text("Order,Factory,Cut,Weld\nA,1,12,30\nB,2,20,14\nC,1,9,22\n")
    with pytest.raises(InputError, match="'Factory' may not be a stage"):
        flowfront.read(tmp_path / "book.csv", factories=2)
