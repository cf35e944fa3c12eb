"""SMAC's files give the space that the package ConfigSpace itself makes of them."""

import itertools
import json

import ConfigSpace as cs
import numpy as np
import pytest

from flowfront import InputError
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup

NEW = """# a remark
mode categorical {fast, slow, off} [fast]
level ordinal {low, mid, high} [mid]
size integer [1, 4] [2]
rate real [0.001, 1] [0.1] log
level | mode != off
size | level > low && mode == fast || mode == off
{mode=slow, level=high}
"""
OLD = """mode {fast, slow} [slow]
size [1, 64] [2]il
rate [0, 1] [0.5]
Conditionals:
size | mode in {fast}
"""


def setup_of(folder, name, text=None, **keys):
    if text is not None:
        (folder / name).write_text(text)
    tune = {"command": ["echo", "{params}"], "instances": {"names": "p"}, "runs": 50}
    study = {"objectives": "cost", "tune": tune | {"space": {"configspace": name}} | keys}
    (folder / "study.yaml").write_text(json.dumps(study))
    return read_setup(load_study(folder / "study.yaml"))


def all_drawn(space):
    codes = space.from_unit(np.random.default_rng(0).random((6000, len(space.names))))
    return [space.decode(row) for row in codes[space.allowed(codes)]]


def made_in_python():
    mode, flag = cs.Categorical("mode", ["a", "b", "c"]), cs.Categorical("flag", [True, False])
    level = cs.OrdinalHyperparameter("level", [30, 10, 20])
    least, most = cs.Integer("least", (1, 3), default=1), cs.Integer("most", (1, 4), default=3)
    space = cs.ConfigurationSpace(seed=1)
    space.add(mode, flag, level, least, most, cs.Constant("fixed", "yes"))
    space.add(
        cs.InCondition(level, mode, ["a", "b"]),
        cs.OrConjunction(
            cs.GreaterThanCondition(flag, level, 30), cs.LessThanCondition(flag, most, 2)
        ),
        cs.ForbiddenGreaterThanRelation(least, most),
        cs.ForbiddenAndConjunction(
            cs.ForbiddenInClause(mode, ["b", "c"]), cs.ForbiddenEqualsClause(most, 4)
        ),
    )
    return space


@pytest.mark.parametrize("form", ["json", "yaml"])
def test_the_configurations_are_those_that_the_package_draws(tmp_path, form):
    theirs = made_in_python()
    getattr(theirs, f"to_{form}")(tmp_path / f"space.{form}")
    setup = setup_of(tmp_path, f"space.{form}")
    expected = {frozenset(dict(each).items()) for each in theirs.sample_configuration(6000)}
    assert {frozenset(each.items()) for each in all_drawn(setup.space)} == expected
    assert setup.space.active(setup.defaults) == dict(theirs.get_default_configuration())


def test_both_forms_of_pcs_are_read(tmp_path):
    setup = setup_of(tmp_path, "new.pcs", NEW, forbidden="size == 3")
    assert setup.defaults == {"mode": "fast", "level": "mid", "size": 2, "rate": 0.1}
    drawn = {(each["mode"], each.get("level"), each.get("size")) for each in all_drawn(setup.space)}
    assert drawn == {
        *itertools.product(["fast"], ["mid", "high"], [1, 2, 4]),
        *itertools.product(["off"], [None], [1, 2, 4]),
        *(("fast", "low", None), ("slow", "low", None), ("slow", "mid", None)),
    }
    assert setup.space["rate"].domain.log and setup.space["level"].domain.ordered
    setup = setup_of(tmp_path, "old.pcs", OLD)
    size, rate = (setup.space[name].domain for name in ("size", "rate"))
    assert (size.integer, size.log, size.high, rate.integer) == (True, True, 64, False)
    assert setup.space.active(setup.defaults) == {"mode": "slow", "rate": 0.5}


def test_a_prior_draws_a_warning(tmp_path, caplog):
    space = cs.ConfigurationSpace({"x": cs.Float("x", (0, 1), distribution=cs.Normal(0.5, 0.1))})
    space.to_json(tmp_path / "space.json")
    assert setup_of(tmp_path, "space.json").defaults == {"x": 0.5}
    assert "x in space.json will be searched evenly" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.pcs", NEW.replace("] log", "] lgo"), "a.pcs:5: 'rate real .* is no parameter"),
        ("a.pcs", NEW + "depth integer 1 5\n", "a.pcs:9: 'depth integer 1 5'"),
        ("a.pcs", NEW.replace("[2]", "[7]"), "a.pcs: ConfigSpace cannot read this: .*7"),
        ("a.pcs", NEW + "rate | mood == a\n", "a.pcs: .*mood"),
        ("a.pcs", "", "a.pcs"),
        ("a.json", "{", "a.json: ConfigSpace cannot read this"),
        ("a.yaml", "x: 1", "a.yaml: This is no file of ConfigSpace"),
        ("a.txt", NEW, "should end in one of"),
        ("none.pcs", None, "none.pcs"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        setup_of(tmp_path, name, text)
