import pytest

from tuning_targets import noise, tuner_for


def test_a_pair_that_can_only_change_together_gets_its_share():
    entries = {
        "encoding": {"choices": ["keys", "order"], "default": "keys"},
        "crossover": {"choices": ["uniform", "pmx"], "default": "uniform"},
        "size": {"low": 0, "high": 20, "default": 10},
    }
    forbidden = [
        {"encoding": "keys", "crossover": "pmx"},
        {"encoding": "order", "crossover": "uniform"},
    ]

    def loss(request):
        params = request.params
        return (
            100 - 50 * (params["encoding"] == "order") + params["size"] / 10 + request.seed % 5 / 10
        )

    shares = tuner_for(entries, loss, forbidden=forbidden)[0].tune(120).importance
    assert shares["encoding"] + shares["crossover"] > 0.9


@pytest.mark.parametrize("seed", range(8))
def test_amid_pure_noise_no_parameter_is_named(seed):
    entries = {name: {"low": 0.0, "high": 1.0, "default": 0.5} for name in "abcdef"}
    assert tuner_for(entries, noise, seed=seed)[0].tune(100).importance == {}
