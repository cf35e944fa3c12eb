"""Seeded random shops and solutions for property tests. `rng` is a numpy Generator."""

import numpy as np

from flowfront_solvers.shop.solution import ASSIGNMENT_RULES, DISPATCH_RULES
from flowfront_solvers.shop.validation import instance_from_dict

FEATURES = (
    "due",
    "weight",
    "parallel",
    "reentry",
    "skips",
    "setup",
    "first_setup",
    "anticipatory",
    "learning",
    "speed",
    "resources",
    "fractional",
    "release",
    "eligibility",
    "overdue",  # and missing due dates
    "permutation",  # one job order, even with parallel machines or re-entry
    "non_permutation",  # jobs may overtake, even with single machines
)
# These go only with some of the others.
BUFFERS = ("blocking", "no-wait")
OF_A_LINE = (
    "due",
    "weight",
    "setup",
    "first_setup",
    "anticipatory",
    "fractional",
    "release",
    "overdue",
)


def line_features(rng, buffers=None):
    """A random mix on single machines."""
    buffers = [buffers] if buffers else [(), BUFFERS[:1], BUFFERS[1:]][rng.integers(3)]
    return [*buffers, *(name for name in OF_A_LINE if rng.random() < 0.5)]


def random_shop(rng, jobs=None, stages=None, features=None, *, low=None, high=None):
    """A shop with the named features, or a random mix, and times from `low` to `high`.

    Left to chance, the range of times is often tiny, so that zeros and ties are common.
    """
    return instance_from_dict(random_shop_data(rng, jobs, stages, features, low=low, high=high))


def random_shop_data(rng, jobs=None, stages=None, features=None, *, low=None, high=None):
    """The same as the content of a JSON file."""
    jobs = jobs or int(rng.integers(1, 10))
    stages = stages or int(rng.integers(1, 5))
    if features is None and rng.random() < 0.2:
        features = line_features(rng)
    if features is None:
        features = [name for name in FEATURES if rng.random() < (0.2 if "perm" in name else 0.5)]
    assert set(features) <= {*FEATURES, *BUFFERS, "factories"}, features
    high = int(rng.choice([3, 20, 99])) if high is None else high
    low = 0 if low is None else low

    def amounts(least, most, *shape):
        if "fractional" in features:
            return rng.uniform(least, most, shape).round(3)
        return rng.integers(least, most + 1, shape).astype(float)

    machines = np.ones(stages, dtype=int)
    if "parallel" in features:
        machines = rng.integers(1, 5, stages)
        machines[rng.integers(stages)] = rng.integers(2, 5)
    route = list(range(stages))
    if "reentry" in features:
        route += rng.integers(0, stages, rng.integers(1, stages + 1)).tolist()
    steps = len(route)
    processing = amounts(low, high, jobs, steps)
    data = {"name": "random", "machines": machines.tolist(), "route": route}

    if "resources" in features:
        most, saving = rng.integers(1, 5, stages), amounts(0, max(1, high // 8), stages)
        processing += (most * saving)[route]
        data["resources"] = {
            "most": most.tolist(),
            "saving": saving.tolist(),
            "cost": amounts(1, 9, stages).tolist(),
            "time_cost": amounts(1, 4).item(),
        }
    skipped = rng.random((jobs, steps)) < (0.25 if "skips" in features else 0)
    data["processing"] = np.where(skipped, None, processing).tolist()
    if "due" in features:
        data["due"] = amounts(0, high * (jobs + steps) // 2, jobs).tolist()
    if "weight" in features:
        data["weight"] = amounts(0, 9, jobs).tolist()
    if "setup" in features:
        data["setup"] = amounts(low // 2, max(1, high // 2), steps, jobs, jobs).tolist()
    if "first_setup" in features:
        data["first_setup"] = amounts(low // 2, max(1, high // 2), steps, jobs).tolist()
    if "anticipatory" in features:
        data["anticipatory_setups"] = True
    if "learning" in features:
        data["learning"] = float(rng.choice([-0.152, -0.322, -0.515, -1]))
    if "speed" in features:
        speeds = [0.5, 0.8, 1, 1.25, 2, 3]
        data["speed"] = [rng.choice(speeds, (jobs, machines[stage])).tolist() for stage in route]
    if "release" in features:
        data["release"] = amounts(0, high * jobs // 2 + 1, jobs).tolist()
    if "overdue" in features:
        dates = amounts(-high, high * (jobs + steps) // 2, jobs)
        data["due"] = np.where(rng.random(jobs) < 0.25, None, dates).tolist()
    if "eligibility" in features:
        speeds = data.get("speed") or [np.ones((jobs, machines[stage])) for stage in route]
        data["speed"] = []
        for table in speeds:
            lots = rng.random(np.shape(table))
            barred = (lots < 0.5) & (lots < lots.max(axis=1, keepdims=True))
            data["speed"].append(np.where(barred, None, table).tolist())
    if "factories" in features:
        data["factories"] = 3
    for buffers in set(features) & set(BUFFERS):
        data["buffers"] = buffers
    if "permutation" in features or "non_permutation" in features:
        data["permutation"] = "permutation" in features
    return data


def random_solution(rng, instance, *, dispatch=None, assignment=None, first_machines=None):
    """A valid solution. Rules, and whether it has `first_machines`, are random unless given."""
    rules = [rule for rule in DISPATCH_RULES if "slack" not in rule or instance.due is not None]
    solution = {
        "order": rng.permutation(instance.job_count).tolist(),
        "dispatch": dispatch or str(rng.choice(rules)),
        "assignment": assignment or str(rng.choice(ASSIGNMENT_RULES)),
    }
    if first_machines or (first_machines is None and rng.random() < 0.3):
        lots = rng.random((instance.job_count, instance.machines[instance.route[0]]))
        able = ~np.isnan(instance.speed[0]) if instance.speed else 1
        solution["first_machines"] = (lots * able).argmax(axis=1).tolist()
    if instance.resources is not None:
        solution["resources"] = rng.integers(1, np.add(instance.resources.most, 1)).tolist()
    return solution
