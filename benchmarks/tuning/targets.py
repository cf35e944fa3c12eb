"""What the tuners tune. Instances from TRAINING on are unseen ones, on which winners are judged.

A target has a `space`, its `defaults`, and the `cost` of a run, which is all that rivals see.
"""

from functools import cache

import moocore
import numpy as np
from programs import CaDiCaL, Clasp, Glpk, MiniSat, between, choice

from flowfront.analysis.fronts import scaled
from flowfront.analysis.scoring import HYPERVOLUME_BOUND
from flowfront.study.loading import load_study
from flowfront.study.tuning.setup import read_setup
from flowfront_solvers.running.solve import solve
from flowfront_tuning.space.declarations import declared_space

TRAINING = 30


class SolverTarget:
    """One of our solvers with the space that it declares.

    Each instance is scaled by three runs of the defaults. The cost is the % above the best of them,
    or with two objectives the hypervolume that is missing, in % of the box.
    """

    is_timed, unseen = False, 100

    def __init__(self, solver, objectives, family, evaluations):
        training = {"generate": family | {"count": TRAINING, "seed": 1}}
        study = {
            "objectives": objectives,
            "budget": {"evaluations": evaluations},
            "instances": [{"generate": family | {"count": self.unseen, "seed": 2}}],
            "tune": {"solver": solver, "instances": [training], "runs": 1000},
        }
        setup = self.setup = read_setup(load_study(study))
        self._shops = [*setup.tune.instances, *setup.study.instances]
        self._scales = {}
        self.space, self.defaults = setup.space, setup.defaults

    def valid(self, params):
        return self.setup.refusal(params) is None

    def front(self, params, instance, seed):
        study, shop = self.setup.study, self._shops[instance]
        solver, objectives = self.setup.base.method.solver, study.objective_names
        result = solve(shop.instance, solver, objectives, study.budgets[0](shop), seed, params)
        return np.array([point.values for point in result.front])

    def cost(self, params, instance, seed):
        if instance not in self._scales:
            points = np.vstack([self.front({}, instance, each) for each in range(3)])
            self._scales[instance] = points.min(axis=0), points.max(axis=0)
        front, (least, greatest) = self.front(params, instance, seed), self._scales[instance]
        if len(least) == 1:
            return float(100 * (front.min() / least[0] - 1))
        margin = (greatest - least) / 4  # as if better and worse solvers shared the report
        points = scaled(front, least - margin, greatest + margin)
        return 100 * (1 - moocore.hypervolume(points, ref=HYPERVOLUME_BOUND) / HYPERVOLUME_BOUND**2)


class DifferentialEvolution:
    """pymoo's, on rotated ellipsoids with ripples. The cost is the least value that it finds."""

    is_timed, setup, unseen = False, None, 60
    _DIMENSIONS, _EVALUATIONS = 6, 300

    def __init__(self):
        self.space, self.defaults = declared_space(
            {
                "pop_size": between(24, 150, 100, log=True),
                "base": choice("best", "rand", "target-to-best"),
                "differences": choice(1, 2),
                "crossover": choice("bin", "exp"),
                "CR": between(0.0, 1.0, 0.2),
                "F": between(0.05, 1.5, 0.5),
                "jitter": choice(False, True),
                "prob_mut": between(0.0, 1.0, 0.1),
            }
        )

    def valid(self, params):
        return True

    def cost(self, params, instance, seed):
        from pymoo.algorithms.soo.nonconvex.de import DE
        from pymoo.core.problem import Problem
        from pymoo.optimize import minimize

        random, size = np.random.default_rng([2, instance]), self._DIMENSIONS
        rotation = np.linalg.qr(random.normal(size=(size, size)))[0]
        centre, weights = (
            random.uniform(-3, 3, size),
            random.uniform(3, 30) ** np.linspace(0, 1, size),
        )
        ripple = random.uniform(0, 2)

        class Ellipsoid(Problem):
            def _evaluate(self, x, out):
                z = (x - centre) @ rotation
                out["F"] = z**2 @ weights + ripple * (1 - np.cos(2 * np.pi * z)).sum(axis=1)

        given = dict(params)
        variant = "/".join(
            ["DE", *(str(given.pop(n)) for n in ("base", "differences", "crossover"))]
        )
        problem, algorithm = Ellipsoid(n_var=size, xl=-5, xu=5), DE(variant=variant, **given)
        return float(minimize(problem, algorithm, ("n_eval", self._EVALUATIONS), seed=seed).F[0])


_FLOW_SHOP = {"family": "taillard", "jobs": 30, "stages": 10}
_HYBRID_SHOP = {"family": "boga", "jobs": 15, "stages": 5}
# The tuner is developed on the first group. The second is run only to confirm.
DEVELOPMENT = {
    "minisat": MiniSat,
    "clasp": Clasp,
    "pymoo": DifferentialEvolution,
    "tp-pls": lambda: SolverTarget("tp-pls", ["makespan", "flowtime"], _FLOW_SHOP, 10_000),
}
CONFIRMATION = {
    "cadical": CaDiCaL,
    "glpk": Glpk,
    "boga": lambda: SolverTarget("boga", ["makespan", "tardiness"], _HYBRID_SHOP, 2_000),
    "auto": lambda: SolverTarget("auto", ["tardiness"], _HYBRID_SHOP | {"jobs": 30}, 5_000),
}
TARGETS = DEVELOPMENT | CONFIRMATION
# irace refuses fewer runs for so many parameters.
RUNS = dict.fromkeys(TARGETS, 400) | {"clasp": 600, "cadical": 600, "auto": 800}


@cache
def target_named(name):
    return TARGETS[name]()


def unseen_cost(target, params):
    instances = range(TRAINING, TRAINING + target.unseen)
    return float(
        np.mean([target.cost(params, instance, 1000 + instance) for instance in instances])
    )
