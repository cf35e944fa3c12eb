"""What the tuners tune. Every tuner sees the same losses on the same training instances."""

import math
import zlib
from functools import cache

import numpy as np

from flowfront.campaign.tuning.loss import Yardstick
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup
from flowfront_solvers.running.solve import solve
from flowfront_tuning.space.declarations import declared_space

TRAINING, UNSEEN, TEST_SEEDS = 20, 50, 2


class SolverTarget:
    """A solver with the space that it declares. Instances from TRAINING on are the unseen ones."""

    def __init__(self, solver, objectives, family, evaluations):
        training = {"generate": family | {"count": TRAINING, "seed": 1}}
        study = {
            "objectives": objectives,
            "budget": {"evaluations": evaluations},
            "instances": [{"generate": family | {"count": UNSEEN, "seed": 2}}],
            "tune": {"solver": solver, "instances": [training], "runs": 1000},
        }
        setup = self._setup = read_setup(load_study(study))
        self._shops = [*setup.tune.instances, *setup.study.instances]
        self._yardsticks = {}
        self.space, self.defaults = setup.space, setup.defaults
        self.version = setup.fingerprint

    def valid(self, params):
        return self._setup.refusal(params) is None

    def loss(self, params, instance, seed):
        study, shop = self._setup.study, self._shops[instance]
        if instance not in self._yardsticks:
            first = self.front({}, instance, 0)
            self._yardsticks[instance] = Yardstick(shop, study.objectives, first)
        front = self.front(params, instance, seed)
        return self._yardsticks[instance].loss(self._setup.loss, front, None, None)

    def front(self, params, instance, seed):
        study, solver, shop = (
            self._setup.study,
            self._setup.base.method.solver,
            self._shops[instance],
        )
        result = solve(
            shop.instance, solver, study.objective_names, study.budget(shop), seed, params
        )
        return np.array([point.values for point in result.front])


class SyntheticTarget:
    """Three methods with parameters of their own. The best one is poor until it is well set.

    Instances differ in level, in scale and in where the optimum lies. Noise is heavy-tailed.
    """

    version = "1"

    def __init__(self):
        self.space, self.defaults = declared_space(
            {
                "method": {"choices": ["anneal", "tabu", "genetic"], "default": "anneal"},
                "cooling": {"low": 0.5, "high": 1.0, "when": "method == 'anneal'", "default": 0.9},
                "tenure": {"low": 1, "high": 50, "when": "method == 'tabu'"},
                "size": {"low": 4, "high": 512, "log": True, "when": "method == 'genetic'"},
                "mutation": {"low": 0.001, "high": 1.0, "log": True, "when": "method == 'genetic'"},
                "restarts": {"choices": ["no", "yes"], "default": "no"},
                "patience": {"low": 1, "high": 100, "when": "restarts == 'yes'"},
                "greed": {"low": 0.0, "high": 1.0, "default": 0.5},
                "depth": {"low": 1, "high": 10, "default": 3},
                "idle": {"low": 0.0, "high": 1.0, "default": 0.5},
            }
        )
        self._shapes = np.random.default_rng(7).normal(size=(TRAINING + UNSEEN, 3))

    def valid(self, params):
        return True

    def loss(self, params, instance, seed):
        level, scale, shift = self._shapes[instance]
        if params["method"] == "anneal":
            cost = 0.6 + 8 * (params["cooling"] - 0.8) ** 2
        elif params["method"] == "tabu":
            cost = 0.35 + abs(params["tenure"] - 12) / 30
        else:
            size, mutation = math.log(params["size"] / 60), math.log(params["mutation"] / 0.04)
            cost = 0.2 * size**2 + 0.12 * (mutation + 0.6 * size) ** 2
        cost += (
            0.25 if params["restarts"] == "no" else 0.15 * math.log(params["patience"] / 25) ** 2
        )
        cost += 3 * (params["greed"] - 0.05 * shift - 0.06 * params["depth"] - 0.3) ** 2
        cost += 0.02 * (params["depth"] - 7) ** 2
        random = np.random.default_rng([seed, zlib.crc32(repr(sorted(params.items())).encode())])
        return level + math.exp(0.3 * scale) * (cost + 0.2 * (1 + cost) * random.standard_t(5))


_FLOW_SHOP = {"family": "taillard", "jobs": 30, "stages": 10}
_HYBRID_SHOP = {"family": "boga", "jobs": 15, "stages": 5}
_SOLVERS = {
    "ig": (["flowtime"], _FLOW_SHOP, 10_000),
    "tp-pls": (["makespan", "flowtime"], _FLOW_SHOP, 10_000),
    "boga": (["makespan", "tardiness"], _HYBRID_SHOP, 2_000),
}
NAMES = (*_SOLVERS, "synthetic")


@cache
def target_named(name):
    return SyntheticTarget() if name == "synthetic" else SolverTarget(name, *_SOLVERS[name])


def unseen_loss(target, params):
    runs = [(TRAINING + index, seed) for index in range(UNSEEN) for seed in range(TEST_SEEDS)]
    return float(np.mean([target.loss(params, shop, 1000 * shop + seed) for shop, seed in runs]))
