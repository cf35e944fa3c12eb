"""A feature that some part does not know is refused there, and never ignored."""

from dataclasses import fields, replace

import numpy as np
import pytest

import flowfront
from flowfront.run.instances.shop import Shop
from flowfront_solvers.algorithms.auto.improvers import IMPROVERS
from flowfront_solvers.algorithms.auto.machines.smoothing import can_smooth
from flowfront_solvers.errors import InputError
from flowfront_solvers.formats.layout_writing import WRITERS, require_fit
from flowfront_solvers.kernels.evaluators.choice import choose_layout, evaluators
from flowfront_solvers.kernels.sequences import has_sequences
from flowfront_solvers.running.registry import BUILT_IN
from flowfront_solvers.shop.best_known import best_known
from flowfront_solvers.shop.bounds import lower_bounds
from flowfront_solvers.shop.checker import check
from flowfront_solvers.shop.features import FEATURES, unsupported
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.mirror import has_mirror
from flowfront_solvers.shop.schedule import build_schedule
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict

PLAIN = {"processing": [[3, 6], [5, 2], [4, 2]], "due": [9, 8, 7], "weight": [1, 2, 3]}
SETUPS = {"first_setup": [[1, 2, 3]] * 2}
ORDER = {"order": [0, 1, 2]}
EXAMPLES = [
    ({}, ()),
    ({"anticipatory_setups": True, "release": [0, 0, 0]}, ()),
    ({"machines": [2, 1]}, ("parallel machines", "overtaking")),
    ({"machines": [2, 1], "permutation": True}, ("parallel machines",)),
    ({"route": [0, 0], "permutation": True}, ("re-entry",)),
    ({"permutation": False}, ("overtaking",)),
    ({"processing": [[3, None], [5, 2], [4, 2]]}, ("skipped steps",)),
    ({"learning": -0.1}, ("learning",)),
    ({"speed": [[[2]] * 3] * 2}, ("speeds",)),
    (
        {"machines": [2, 1], "speed": [[[1, None]] * 3, [[1]] * 3], "permutation": True},
        ("parallel machines", "speeds", "eligibility"),
    ),
    ({"resources": {"most": [1, 1], "saving": [1, 1], "cost": [1, 1]}}, ("resources",)),
    ({"release": [0, 1, 0]}, ("release dates",)),
    ({"buffers": "blocking"}, ("blocking",)),
    ({"buffers": "no-wait"}, ("no-wait",)),
    ({"factories": 2}, ("factories",)),
    (SETUPS, ("setups", "non-anticipatory setups")),
    ({"setup": np.ones((2, 3, 3)), "anticipatory_setups": True}, ("setups", "anticipatory setups")),
]


@pytest.fixture
def with_conveyors(monkeypatch):
    """Declares a feature that nothing supports, and gives it to a shop."""
    monkeypatch.setitem(FEATURES, "conveyors", lambda shop: shop.name == "belt")
    return lambda shop: replace(shop, name="belt")


@pytest.fixture
def belt(with_conveyors):
    return with_conveyors(instance_from_dict(PLAIN))


@pytest.mark.parametrize(("keys", "features"), EXAMPLES)
def test_a_shop_lists_its_features(keys, features):
    assert instance_from_dict(PLAIN | keys).features == features


def test_every_feature_and_every_key_of_a_shop_has_an_example():
    """So a new key must either be declared as a feature, or be excused here."""
    assert {name for _, features in EXAMPLES for name in features} == set(FEATURES)
    featured = {key for keys, features in EXAMPLES if features for key in keys}
    excused = {"name", "jobs", "stages", "calendar", "due", "weight", "data", "own_objectives"}
    assert {each.name for each in fields(Instance)} == featured | excused


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_solver_refuses_a_made_up_feature_by_name(name, belt):
    with pytest.raises(InputError, match=f"belt has conveyors, which {name} does not support"):
        flowfront.solve(belt, name, "makespan", evaluations=10)


def test_a_users_solver_takes_the_standard_features_unless_it_lists_others(belt):
    solver = flowfront.Solver("mine", lambda *_: None)
    for keys in (keys for keys, features in EXAMPLES if "factories" not in features):
        solver.check(instance_from_dict(PLAIN | keys), ("makespan",), {})
    with pytest.raises(InputError, match="factories, which mine does not support"):
        solver.check(instance_from_dict(PLAIN | {"factories": 2}), ("makespan",), {})
    with pytest.raises(InputError, match="conveyors, which mine does not support"):
        solver.check(belt, ("makespan",), {})
    narrow = replace(solver, features={"release dates"})
    narrow.check(instance_from_dict(PLAIN | {"release": [0, 1, 0]}), ("makespan",), {})
    with pytest.raises(InputError, match="blocking, which mine does not support"):
        narrow.check(instance_from_dict(PLAIN | {"buffers": "blocking"}), ("makespan",), {})


@pytest.mark.parametrize(
    ("features", "message"),
    [("setups", "a set of names"), (None, "a set of names"), ({"no_wait"}, "mean 'no-wait'")],
)
def test_a_solver_cannot_list_what_is_no_feature(features, message):
    with pytest.raises(InputError, match=message):
        flowfront.Solver("mine", lambda *_: None, features=features)


def test_a_study_takes_such_a_shop_to_have_no_bounds(belt):
    assert Shop(instance_from_dict(PLAIN)).bounds()
    assert Shop(belt).bounds() == {}


@pytest.mark.parametrize("keys", [keys for keys, _ in EXAMPLES])
def test_every_evaluator_refuses_it_by_name(keys, with_conveyors):
    shop = with_conveyors(instance_from_dict(PLAIN | keys))
    assert all("conveyors" in unsupported(shop, each.features) for each in evaluators())
    with pytest.raises(InputError, match="conveyors, which no evaluator supports"):
        choose_layout(shop, ("makespan",))


def test_the_bounds_the_builder_and_the_checker_refuse_it_by_name(belt):
    schedule = build_schedule(instance_from_dict(PLAIN), ORDER)
    for work in (
        lower_bounds,
        lambda shop: build_schedule(shop, ORDER),
        lambda shop: check(shop, schedule),
    ):
        with pytest.raises(InputError, match="belt has conveyors"):
            work(belt)


@pytest.mark.parametrize("layout", WRITERS)
def test_no_layout_drops_it(layout, belt):
    with pytest.raises(InputError, match="cannot hold its conveyors"):
        require_fit(belt, layout, ("makespan",))


def test_what_is_optional_is_left_out_for_it(with_conveyors):
    shop = replace(taillard("ta001"), permutation=False)
    for applies in (has_mirror, has_sequences, can_smooth):
        assert applies(shop) and not applies(with_conveyors(shop))
    assert all("conveyors" in unsupported(with_conveyors(shop), i.features) for i in IMPROVERS)
    assert best_known(taillard("ta001")) and not best_known(with_conveyors(taillard("ta001")))


@pytest.mark.parametrize(
    ("keys", "named"),
    [({"machines": [2, 1]}, "parallel machines"), ({"permutation": False}, "overtaking .'perm")],
)
def test_limited_buffers_are_refused_beside_a_feature_that_no_line_has(keys, named):
    with pytest.raises(InputError, match=f"cannot schedule a blocking shop with {named}"):
        instance_from_dict(PLAIN | keys | {"buffers": "blocking"})
