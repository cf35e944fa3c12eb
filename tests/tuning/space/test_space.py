import numpy as np
import pytest

from flowfront_tuning.errors import TuningError
from flowfront_tuning.space.declarations import declared_space
from flowfront_tuning.space.expressions import parse_rule


def sample(space, count=2000):
    codes = space.from_unit(np.random.default_rng(0).random((count, len(space.names))))
    return [space.decode(row) for row in codes[space.allowed(codes)]]


def test_each_kind_of_parameter_covers_its_domain():
    space, defaults = declared_space(
        {
            "whole": {"low": 1, "high": 4, "default": 2},
            "real": {"low": 0, "high": 1, "type": "real", "digits": 1},
            "log": {"low": "1e-6", "high": 1, "log": True},
            "listed": ["a", 2, True],
            "fixed": "x",
        }
    )
    drawn = sample(space)
    assert defaults == {"whole": 2, "fixed": "x"}
    assert np.bincount([each["whole"] for each in drawn])[1:] == pytest.approx([500] * 4, rel=0.15)
    assert {each["real"] for each in drawn} == {tenths / 10 for tenths in range(11)}
    assert np.median([np.log10(each["log"]) for each in drawn]) == pytest.approx(-3, abs=0.2)
    assert all(float(f"{each['log']:.4g}") == each["log"] for each in drawn)
    assert {each["listed"] for each in drawn} == {"a", 2, True}
    assert all(space.decode(space.encode(each)) == each and space.contains(each) for each in drawn)


def test_conditions_chain_and_forbidden_combinations_never_occur():
    entries = {
        "a": {"choices": [0, 1], "when": {"b": [1]}},
        "b": {"choices": [0, 1], "when": "c != 0"},
        "c": {"choices": [0, 1, 2]},
    }
    space, _ = declared_space(entries, [{"a": 1, "c": [2]}, "b == 0 & c == 1"])
    assert {tuple(each.items()) for each in sample(space)} == {
        (("c", 0),),
        (("b", 0), ("c", 2)),
        (("a", 0), ("b", 1), ("c", 1)),
        (("a", 1), ("b", 1), ("c", 1)),
        (("a", 0), ("b", 1), ("c", 2)),
    }


# As R evaluates them, with n = 3, s = "3", t = "x" and gone = NA.
@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("s == 3 && n == '3'", True),
        ("s %in% c(1, 2, 3)", True),
        ("n %in% c(1:2, 4)", False),
        ("!t %in% c('y', 'z')", True),
        ("n == 3 | n == 4 & n == 5", True),
        ("1 + n * 2 ^ 2 == 13", True),
        ("-n ^ 2 == -9", True),
        ("n - 1 - 1 == 1", True),
        ("n %% 2 == 1L", True),
        ("as.numeric(s) / max(n, 6) < 5.1e-1", True),
        ("gone < 5", False),
        ("!(gone < 5)", False),
        ("gone != 'x'", False),
        ("gone < 5 | n == 3", True),
        ("!(gone < 5 & n == 4)", True),
        ("!(gone %in% c(1))", True),
        ("is.na(gone) & !is.na(n)", True),
        ("TRUE", True),
    ],
)
def test_rules_follow_r(text, holds):
    assert parse_rule(text).holds({"n": 3, "s": "3", "t": "x"}) is holds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("system('ls') == 1", r"system\(\) is not supported"),
        ("n = 3", "write == to compare"),
        ("n == ", "ends too early"),
        ("n[1] == 2", r"'\[' is not supported"),
        ("n == c(1, 2)", "only supported after %in%"),
        ("(n + 1) & m == 1", "a comparison is needed"),
        ("n %in% 1:1e9", "a range needs"),
        ("(" * 5000, "too long"),
    ],
)
def test_what_is_not_a_supported_rule_is_refused(text, message):
    with pytest.raises(TuningError, match=message):
        parse_rule(text)


@pytest.mark.parametrize(
    ("entry", "message", "keys"),
    [
        ({"low": 2, "high": 1}, "low must be below high", ("x",)),
        ({"low": 0, "high": 1, "log": True}, "above 0", ("x",)),
        ({"low": 0, "hihg": 1}, "Did you mean 'high'", ("x", "hihg")),
        ({"low": 0}, "give `low` and `high`", ("x",)),
        ({"low": 0, "high": float("inf")}, "finite number", ("x", "high")),
        ({"low": 0.5, "high": 2, "type": "integer"}, "whole bounds", ("x",)),
        ({"choices": []}, "at least one", ("x",)),
        ({"choices": [1, 1.0]}, "listed twice", ("x",)),
        ({"choices": [[1]]}, "a value is", ("x",)),
        ({"choices": [1], "log": True}, "does not go with", ("x", "log")),
        ({"value": 1, "when": {"mdoe": ["fast"]}}, "Did you mean 'mode'", ("x", "when")),
        ({"value": 1, "when": {"mode": ["fsat"]}}, "Did you mean 'fast'", ("x", "when")),
        ({"value": 1, "when": "mode == fast"}, "text needs quotes", ("x", "when")),
        ({"value": 1, "when": "mode > 1"}, "needs numbers", ("x", "when")),
        ({"value": 1, "when": "x == 1"}, "circle", ("x", "when")),
    ],
)
def test_a_faulty_entry_is_refused_with_its_keys(entry, message, keys):
    with pytest.raises(TuningError, match=message) as caught:
        declared_space({"mode": ["fast", "slow"], "x": entry})
    assert caught.value.keys == keys


def values_of(entry):
    space, _ = declared_space({"x": entry})
    return {space.decode(row)["x"] for row in space.from_unit(np.linspace(0, 1, 99)[:, None])}


def test_digits_keep_values_on_their_grid_and_within_the_range():
    assert values_of({"low": 0.012, "high": 0.048, "digits": 2}) == {0.02, 0.03, 0.04}
    assert values_of({"low": 0.07, "high": 0.079, "digits": 2}) == {0.07}
    assert min(values_of({"low": 1e-4, "high": 1, "digits": 1, "log": True})) == 0.1
    with pytest.raises(TuningError, match="Raise `digits`"):
        values_of({"low": 0.011, "high": 0.019, "digits": 2})


@pytest.mark.parametrize("chosen", [0, False, None])
def test_zero_false_and_null_are_three_values_also_in_conditions(chosen):
    entries = {"x": [0, False, None], "y": {"value": 1, "when": {"x": [chosen]}}}
    space, _ = declared_space(entries)
    tried = [space.decode(row) for row in space.from_unit(np.array([[0, 0], [0.5, 0], [1, 0]]))]
    assert [repr(params["x"]) for params in tried] == ["0", "False", "None"]
    assert [params["x"] is chosen for params in tried] == ["y" in params for params in tried]
    assert [space.encode(params)[0] for params in tried] == [0, 1, 2]


@pytest.mark.parametrize(
    ("keys", "integer"), [({"default": 1}, True), ({"default": 0.9}, False), ({"step": 0.5}, False)]
)
def test_a_fraction_beside_whole_ends_makes_a_range_real(keys, integer):
    space, _ = declared_space({"alpha": {"low": 0, "high": 1, **keys}})
    assert space["alpha"].domain.integer == integer


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"step": 0}, "a number above 0"),
        ({"step": 0.5, "type": "integer"}, "whole numbers"),
        ({"step": 2, "digits": 1}, "either `step` or `digits`"),
        ({"step": 2, "high": "size"}, "ends that are numbers"),
    ],
)
def test_a_step_that_cannot_hold_is_refused(keys, message):
    with pytest.raises(TuningError, match=message):
        declared_space({"size": {"low": 5, "high": 9}, "n": {"low": 1, "high": 9, **keys}})
