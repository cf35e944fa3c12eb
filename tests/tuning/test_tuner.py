import math

import numpy as np
import optuna
import pytest

from flowfront_tuning.errors import AllCrashedError, TuningError
from flowfront_tuning.explain.dashboard import Dashboard, empty_database
from flowfront_tuning.search.budget import LEAST_RUNS, TuningBudget
from tuning_targets import Cluster, Function, noise, tuner_for

PLANE = {
    "x": {"low": 0.0, "high": 1.0, "default": 0.9},
    "y": {"low": 0.0, "high": 1.0, "default": 0.1},
}


def distance(params):
    return math.hypot(params["x"] - 0.3, params["y"] - 0.7)


def bowl(request):
    return 10 * request.instance + distance(request.params) ** 2 + 0.01 * noise(request)


def crash(cause="boom"):
    raise RuntimeError(cause)


def test_finds_the_optimum_of_a_conditional_space_and_explains_it():
    entries = {
        "mode": {"choices": ["a", "b", "c"], "default": "a"},
        "size": {"low": 1, "high": 1000, "log": True, "when": {"mode": ["b"]}},
        "rate": {"low": 0.0, "high": 1.0, "default": 0.5},
        "idle": {"low": 0.0, "high": 1.0, "default": 0.5},
        "fixed": 7,
    }

    def truth(p):
        mode = 0.2 * math.log(p["size"] / 30) ** 2 if p["mode"] == "b" else 1
        return mode + 3 * (p["rate"] - 0.8) ** 2

    forbidden = ["mode == 'c' & rate > 0.5"]
    tuner, target = tuner_for(
        entries, lambda r: r.instance + truth(r.params) + 0.03 * noise(r), forbidden=forbidden
    )
    tuned = tuner.tune(400)

    assert truth(tuned.winner.params) < 0.03
    for params in (request.params for request in target.requests):
        assert ("size" in params) == (params["mode"] == "b")
        assert params["fixed"] == 7
        assert not (params["mode"] == "c" and params["rate"] > 0.5)
    assert sum(tuned.importance.values()) == pytest.approx(1)
    assert tuned.importance["idle"] < 0.05 < tuned.importance["rate"]
    assert tuned.importance["fixed"] == 0
    first, second, *_, last = tuned.ablation
    assert first.params == {"mode": "a", "rate": 0.5, "idle": 0.5, "fixed": 7}
    assert set(second.changed) == {"mode", "size"}
    assert last.params == tuned.winner.params
    for step in tuned.ablation:
        assert step.measured == pytest.approx(truth(step.params) - truth(first.params), abs=0.08)


def test_losses_are_comparable_although_trials_ran_on_different_instances():
    tuner, _ = tuner_for(PLANE, lambda r: 100 * r.instance + distance(r.params), instances=8)
    tuner.tune(120)
    default = distance({"x": 0.9, "y": 0.1})
    for trial, loss in tuner.losses().items():
        assert loss == pytest.approx(distance(trial.params) - default, abs=0.01)


def test_weak_trials_are_dropped_early_and_finalists_meet_on_fresh_seeds():
    tuner, _ = tuner_for(PLANE, bowl)
    tuner.tune(400)
    trials = tuner.ledger.trials
    weak = [t for t in trials[1:] if distance(t.params) > 0.5 and t.state != "ablation"]
    assert {trial.state for trial in weak} == {"dropped"}
    assert np.mean([len(trial.pairs) for trial in weak]) < 3
    finalists = [trial for trial in trials if trial.state in ("finalist", "winner")]
    others = set().union(*(t.pairs for t in trials if t not in finalists))
    assert len(finalists) > 1
    assert len(set.intersection(*(trial.pairs for trial in finalists)) - others) >= 3


def test_luck_on_the_seeds_of_the_search_does_not_pick_the_winner():
    """`lucky` is a little better until the finals begin, and far worse on every later seed."""
    first_use = {}

    def loss(request):
        ticket, turn = first_use.setdefault(request.seed, (request.ticket, len(first_use)))
        lucky = (-1) ** turn + (-0.02 if ticket < 170 else 3)
        return lucky if request.params["kind"] == "lucky" else 0

    tuner, _ = tuner_for({"kind": {"choices": ["lucky", "sound"], "default": "lucky"}}, loss)
    assert tuner.tune(200).winner.params == {"kind": "sound"}


def test_amid_noise_the_defaults_reach_the_finals():
    tuner, _ = tuner_for(PLANE, noise)
    tuner.tune(100)
    assert tuner.ledger.trials[0].state in ("finalist", "winner")


def test_the_defaults_win_if_the_space_holds_nothing_as_good():
    entries = {"x": {"low": 0.0, "high": 1.0, "default": -1}}
    tuner, _ = tuner_for(entries, lambda request: request.params["x"] + 0.01 * noise(request))
    tuned = tuner.tune(60)
    assert tuned.winner.params == {"x": -1}
    assert len(tuned.ablation) == 1


@pytest.mark.parametrize("runs", range(1, 41))
def test_a_budget_is_never_overspent_and_one_too_small_is_refused_up_front(runs):
    tuner, target = tuner_for(PLANE, bowl, instances=1 + runs % 7, seed=runs)
    if runs < LEAST_RUNS:
        with pytest.raises(TuningError, match=f"at least {LEAST_RUNS} runs"):
            tuner.tune(runs)
        assert not target.requests
    else:
        assert tuner.tune(runs).winner.rows
        assert len(set(target.runs)) == len(target.runs) <= runs


@pytest.mark.parametrize("runs", [12, 20, 30, 60, 150])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_on_four_instances_cannot_win_if_it_crashes_on_the_fifth(runs, seed):
    def loss(request):
        x = request.params["x"]
        return crash() if x < 0.5 and request.instance == 4 else x

    tuner, _ = tuner_for({"x": PLANE["x"]}, loss, seed=seed)
    winner = tuner.tune(runs).winner
    assert winner.params["x"] >= 0.5
    assert runs < 150 or winner.params["x"] < 0.6


def test_finds_an_optimum_beside_a_crashing_region_and_learns_to_avoid_it():
    tuner, _ = tuner_for(PLANE, lambda r: crash() if r.params["x"] < 0.28 else bowl(r))
    assert distance(tuner.tune(300).winner.params) < 0.1
    later = tuner.ledger.trials[20:]
    assert sum(trial.state == "failed" for trial in later) < 0.3 * len(later)


def test_it_does_not_give_up_on_an_instance_that_only_the_defaults_can_run():
    def loss(request):
        return crash() if request.instance == late and request.params["x"] < 0.85 else bowl(request)

    tuner, _ = tuner_for(PLANE, loss, instances=12)
    late = tuner.ledger.instance_order[-1]
    assert tuner.tune(600).winner.params["x"] >= 0.85


@pytest.mark.parametrize("broken", [range(5), [3]], ids=["every instance", "one instance"])
def test_stops_early_with_the_first_cause_if_all_crash(broken):
    tuner, target = tuner_for(
        PLANE, lambda r: crash(f"run {r.ticket}!") if r.instance in broken else bowl(r)
    )
    with pytest.raises(AllCrashedError) as caught:
        tuner.tune(1000)
    first = next(request for request in target.requests if request.instance in broken)
    assert f"run {first.ticket}!" in str(caught.value)
    assert len(target.requests) < 400


def test_a_small_budget_that_only_crashes_says_so():
    tuner, _ = tuner_for({"x": [1, 2]}, lambda request: crash("no licence"))
    with pytest.raises(AllCrashedError, match="no licence"):
        tuner.tune(20)


def test_a_target_without_defaults_is_compared_with_the_middle_of_the_space():
    tuner, _ = tuner_for({"x": {"low": 0.0, "high": 4.0}}, lambda r: r.params.get("x", math.nan))
    tuned = tuner.tune(40)
    assert tuned.baseline == {"x": 2}
    assert tuned.winner.params["x"] < 1


def test_forbidden_defaults_are_never_run_but_stay_the_baseline():
    tuner, target = tuner_for(PLANE, bowl, forbidden=["x > 0.8"])
    tuned = tuner.tune(40)
    assert all(request.params["x"] <= 0.8 for request in target.requests)
    assert (tuned.baseline, tuned.ablation) == ({"x": 0.9, "y": 0.1}, [])


@pytest.mark.parametrize("spread", [0, 5])
def test_four_configurations_and_a_budget_for_thirty(spread):
    entries = {"a": {"choices": [0, 1], "default": 1}, "b": {"low": 0, "high": 1, "default": 1}}
    tuner, target = tuner_for(entries, lambda r: sum(r.params.values()) + spread * noise(r))
    winner = tuner.tune(30 * 5).winner
    assert len(tuner.ledger.trials) == 4
    assert len(set(target.runs)) == len(target.runs) <= 150
    assert spread or (winner.params == {"a": 0, "b": 0} and len(target.runs) < 75)


def test_equal_losses_keep_the_defaults():
    tuner, _ = tuner_for(PLANE, lambda request: 3.0)
    tuned = tuner.tune(60)
    assert tuned.winner.number == 0
    assert tuned.importance == {}


def test_the_targets_veto_is_obeyed():
    tuner, target = tuner_for(PLANE, bowl, valid=lambda params: params["x"] > params["y"])
    tuner.tune(100)
    assert all(request.params["x"] > request.params["y"] for request in target.requests)


def test_the_course_depends_on_the_seed_but_not_on_key_order_or_global_randomness():
    def course(entries, seed):
        tuner, target = tuner_for(entries, bowl, seed=seed)
        tuner.tune(60)
        np.random.random()
        return target.runs

    assert course(PLANE, 1) == course(dict(reversed(PLANE.items())), 1) != course(PLANE, 2)


def test_raising_the_budget_goes_on_from_where_it_ended():
    tuner, target = tuner_for(PLANE, bowl)
    tuner.tune(30)
    before = len(tuner.ledger.trials)
    assert tuner.tune(31).winner.state == "winner"
    assert distance(tuner.tune(200).winner.params) < 0.1
    assert len(tuner.ledger.trials) > before
    assert len(set(target.runs)) == len(target.runs) <= 200
    assert [trial.state for trial in tuner.ledger.trials].count("winner") == 1


def test_2500_runs_keep_32_workers_busy():
    """Instances differ threefold in size, and each run's time varies by a further 30% or so."""
    random = np.random.default_rng(1)
    cluster = Cluster(
        lambda request: bowl(request) + 0.05 * noise(request),
        workers=32,
        duration=lambda request: (1 + request.instance % 3) * random.lognormal(0, 0.3),
    )
    tuner, _ = tuner_for(PLANE, cluster, instances=20)
    assert distance(tuner.tune(2500).winner.params) < 0.1
    assert len(cluster.requests) > 2400
    assert cluster.utilisation >= 0.85


def test_optuna_opens_the_trials_and_its_best_is_the_winner_even_if_another_was_luckier(tmp_path):
    entries = PLANE | {"n": {"low": 1, "high": 9, "log": True, "default": 99}, "m": ["a", True]}
    tuner, _ = tuner_for(
        entries, lambda r: crash() if r.params["x"] < 0.2 else bowl(r) + noise(r) / 5
    )
    (tmp_path / "optuna.db").write_bytes(empty_database("mine"))
    winner, losses = tuner.tune(120).winner, tuner.losses()
    Dashboard(tmp_path / "optuna.db", tuner.ledger).show(losses, tuner.leader, ended=True)
    study = optuna.load_study(study_name="mine", storage=f"sqlite:///{tmp_path}/optuna.db")
    assert study.best_trial.number == winner.number
    assert min(losses.values()) < losses[winner] == study.best_value
    assert study.best_params == winner.params
    assert len(study.trials) == len(tuner.ledger.trials)
    assert {trial.state.name for trial in study.trials} == {"COMPLETE", "PRUNED", "FAIL"}


def test_a_part_that_is_poor_until_its_own_numbers_are_set_gets_a_fair_trial():
    own = {name: {"low": 0.0, "high": 1.0, "when": {"part": ["hard"]}} for name in "xy"}
    entries = own | {"part": {"choices": ["easy", "b", "c", "hard"], "default": "easy"}}
    entries |= {f"idle{n}": {"low": 0.0, "high": 1.0, "default": 0.5} for n in range(3)}

    def truth(params):
        if params["part"] == "hard":
            return 2.5 - 2 * math.exp(-(distance(params) ** 2) / 0.03)
        return 1 if params["part"] == "easy" else 1.3

    tuner, _ = tuner_for(entries, lambda r: truth(r.params) * (1 + 0.1 * noise(r)))
    assert truth(tuner.tune(500).winner.params) < 0.7


def test_given_configurations_run_first_and_can_win():
    needle = {"x": 0.1234, "y": 0.4321}
    tuner, target = tuner_for(PLANE, lambda r: (r.params != needle) + noise(r) / 10, start=[needle])
    assert tuner.tune(100).winner.params == needle
    assert [request.params for request in target.requests if request.trial][:3] == [needle] * 3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("defaults_crash", [False, True])
def test_a_budget_of_seconds_is_nearly_used_and_not_passed(seed, defaults_crash):
    """The best configurations are the slowest, and defaults that crash take no time."""

    def seconds(request):
        quick = defaults_crash and request.trial == 0
        return 0 if quick else (1 + request.instance % 2) * (3 - 2 * distance(request.params))

    def loss(request):
        return crash() if defaults_crash and request.trial == 0 else bowl(request)

    tuner, target = tuner_for(PLANE, Function(loss, seconds), seed=seed, timed=True)
    assert distance(tuner.tune(600).winner.params) < 0.15
    assert 480 < sum(map(seconds, target.requests)) <= 600


def test_bounds_that_depend_on_other_parameters_hold_in_every_run():
    entries = {
        "size": {"low": 2, "high": 100, "default": 10},
        "elite": {"low": "size / 4", "high": "size - 1", "default": 5},
    }
    tuner, target = tuner_for(entries, lambda r: abs(r.params["size"] - 40) - r.params["elite"] / 2)
    winner = tuner.tune(200).winner.params
    assert all(
        r.params["size"] // 4 <= r.params["elite"] < r.params["size"] for r in target.requests
    )
    assert abs(winner["size"] - 40) - winner["elite"] / 2 < -16


def test_20000_runs_keep_32_workers_busy_when_their_times_differ_widely():
    random = np.random.default_rng(1)
    cluster = Cluster(
        lambda request: bowl(request) + 0.05 * noise(request),
        workers=32,
        duration=lambda request: random.lognormal(0, 1.5),
    )
    tuner, _ = tuner_for(PLANE, cluster, instances=20)
    assert distance(tuner.tune(20_000).winner.params) < 0.05
    assert len(cluster.requests) > 19_900
    assert cluster.utilisation >= 0.85


@pytest.mark.parametrize(("even_runs", "share"), [(True, 1 / 16), (False, 1 / 7)])
def test_fewer_runs_are_in_flight_if_each_has_a_budget(even_runs, share):
    ledger = tuner_for(PLANE, bowl)[0].ledger
    split = TuningBudget(3000, even_runs=even_runs).split(0, ledger)
    assert split.window == pytest.approx(share * 3000, rel=0.03)


def test_a_deterministic_target_runs_no_configuration_twice_on_an_instance():
    tuner, target = tuner_for(
        PLANE, lambda r: r.instance + distance(r.params), instances=3, deterministic=True
    )
    assert distance(tuner.tune(300).winner.params) < 0.05
    assert len({run[:2] for run in target.runs}) == len(target.runs) > 250


def test_patience_ends_a_search_that_finds_no_new_leader():
    entries = {"x": {"low": 0.0, "high": 1.0, "default": 0.9}}
    tuner, target = tuner_for(entries, lambda r: max(r.params["x"], 0.3), patience=60)
    tuned = tuner.tune(5000)
    assert tuned.lost_patience and tuned.winner.params["x"] <= 0.3
    last_new_leader = [entry.runs for entry in tuned.trajectory][-2:][0]
    assert last_new_leader + 60 <= len(target.requests) < 500


def test_only_the_steps_of_a_range_are_tried():
    entries = {"n": {"low": 3, "high": 100, "step": 5}, "r": {"low": 0, "high": 1, "step": 0.1}}
    tuner, target = tuner_for(
        entries, lambda r: abs(r.params.get("n", 0) - 44) + r.params.get("r", 1)
    )
    assert tuner.tune(120).winner.params == {"n": 43, "r": 0}
    tried = [request.params for request in target.requests if request.params]
    assert {params["n"] for params in tried} <= set(range(3, 100, 5))
    assert {params["r"] for params in tried} <= {tenth / 10 for tenth in range(11)}
