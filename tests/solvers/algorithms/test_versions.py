"""A stored run is never run again, so a solver whose results change needs a new `version`.

After raising a version, or adding a solver or a choice, record the results:

    FLOWFRONT_PIN=1 pytest tests/solvers/algorithms/test_versions.py

That does not overwrite a result that has changed under the same version.
"""

import hashlib
import json
import os
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from flowfront_solvers.kernels.sequences import adopt_order
from flowfront_solvers.running.registry import BUILT_IN, find_solver, solver_names
from flowfront_solvers.shop.solution import ASSIGNMENT_RULES, DISPATCH_RULES
from flowfront_solvers.shop.taillard import taillard
from flowfront_solvers.shop.validation import instance_from_dict
from searches import new_search, run, values_of

PINNED = Path(__file__).with_name("versions.json")
RESOURCES = {"most": [3, 2, 2], "saving": [2, 3, 1], "cost": [4, 2, 3], "time_cost": 1}
MAKESPAN = ("makespan",)


def shops(jobs):
    """Made from Taillard's numbers, which no library's random generator can change."""
    times = taillard("ta001").processing.astype(int)
    plain = {"processing": times[:jobs, :3] + 6, "due": times[:jobs, 3] * jobs // 2}
    setups = taillard("ta031").processing.astype(int).ravel().repeat(2)[: 3 * jobs * jobs] // 3
    hybrid = plain | {"machines": [2, 3, 2], "setup": setups.reshape(3, jobs, jobs)}
    return map(instance_from_dict, (plain, hybrid, hybrid | {"resources": RESOURCES}))


def variants(jobs):
    """A function that gives the plain shop with the named features."""
    plain, hybrid, _ = (shop.to_dict() for shop in shops(jobs))
    numbers = taillard("ta002").processing.astype(int)[:jobs]
    speeds = [1 + numbers[:, :count] % 3 / 2 for count in hybrid["machines"]]
    keys = {
        "setups": {"setup": hybrid["setup"], "first_setup": numbers[:, :3].T // 4},
        "anticipatory": {"anticipatory_setups": True},
        "release": {"release": numbers[:, 3] * jobs // 4},
        "weights": {"weight": 1 + numbers[:, 4] % 5},
        "blocking": {"buffers": "blocking"},
        "no-wait": {"buffers": "no-wait"},
        "factories": {"factories": 2},
        "overtaking": {"permutation": False},
        "parallel": {"machines": hybrid["machines"], "permutation": False},
        "re-entry": {"machines": [2, 2], "route": [0, 1, 0], "permutation": False},
        "learning": {"learning": -1},
        "speeds": {"speed": speeds},
        "eligibility": {"speed": [np.where(s < s.max(1)[:, None], None, 1) for s in speeds]},
        "skips": {"processing": np.where(numbers[:, :3] < 20, None, plain["processing"])},
    }

    def variant(features):
        changes = {key: value for name in features.split() for key, value in keys[name].items()}
        return instance_from_dict(plain | changes)

    return variant


# The features of a shop, and its objectives. Between them they reach every evaluator.
FOR_ALL = [
    ("setups anticipatory", MAKESPAN),
    ("setups weights", ("makespan", "weighted_tardiness")),
    ("release weights", ("weighted_flowtime", "max_tardiness")),
    ("blocking", MAKESPAN),
    ("no-wait", MAKESPAN),
    ("no-wait setups", ("flowtime", "tardy_jobs")),
    ("factories", ("makespan", "tardiness")),
]
# For the solvers that choose their search, or their model, by the shop and the objectives.
FOR_AUTO_AND_EXACT = [
    ("", ("flowtime",)),
    ("", ("makespan", "flowtime")),
    ("", ("max_tardiness", "tardy_jobs")),
    ("weights", ("weighted_flowtime", "weighted_tardiness")),
    ("setups", MAKESPAN),
    ("setups", ("makespan", "setup_time")),
    ("release", MAKESPAN),
    ("blocking", ("makespan", "tardiness")),
    ("blocking setups anticipatory", MAKESPAN),
    ("blocking release", MAKESPAN),
    ("no-wait", ("flowtime", "makespan")),
    ("no-wait setups anticipatory", MAKESPAN),
    ("overtaking", MAKESPAN),
    ("parallel", MAKESPAN),
    ("parallel setups", MAKESPAN),
    ("parallel release weights", ("weighted_flowtime", "tardy_jobs")),
    ("parallel eligibility skips", ("makespan", "max_tardiness")),
    ("parallel speeds learning setups", ("setup_time", "flowtime")),
    ("re-entry", MAKESPAN),
]


def digest(outcome):
    return hashlib.sha256(json.dumps(outcome, sort_keys=True).encode()).hexdigest()[:12]


def decoded_sequences(shop):
    """What `auto` makes of an order, by each rule, when it turns to the machines' sequences."""
    found, jobs = {}, np.arange(shop.job_count, dtype=np.int32)
    for rules in product(("fifo", "permutation", "job-wise"), ASSIGNMENT_RULES):
        search, outcome = new_search(shop, MAKESPAN), []
        search.use_rules(*rules)
        for first_machines, backward in (
            (jobs * 0 - 1, False),
            (jobs % 2, False),
            (-1 - jobs, True),
        ):
            if backward:
                search.decode_backward()
            adopt_order(search.state, search.sequences, jobs, first_machines)
            outcome += [search.sequences.queue.tolist(), search.sequences.values.tolist()]
        found[f"sequences by {' '.join(rules)}"] = digest(outcome)
    return found


def fingerprints(name):
    solver = find_solver(name)
    jobs = {"exact": 4, "enumeration": 7}.get(name, 12)
    (plain, hybrid, staffed), variant = shops(jobs), variants(jobs)
    cases = {
        "one objective": (plain, ("makespan",), {}),
        "permutation": (plain, ("flowtime", "tardiness"), {}),
        "hybrid": (hybrid, ("makespan", "tardiness"), {}),
    }
    if solver.varies_resources:
        cases["resources"] = (staffed, ("time_cost", "resource_cost"), {})
    for each in solver.params.declarations(("makespan", "tardiness")):
        for choice in () if each.name in ("dispatch", "assignment") else each.choices or ():
            if choice != each.default:
                cases[f"{each.name}={choice}"] = (*cases["hybrid"][:2], {each.name: choice})
    for features, objectives in FOR_ALL + FOR_AUTO_AND_EXACT * (name in ("auto", "exact")):
        cases[f"{features or 'plain'}: {' '.join(objectives)}"] = variant(features), objectives, {}
    for dispatch, assignment in product(DISPATCH_RULES, ASSIGNMENT_RULES) if name == "ig" else ():
        rules = {"dispatch": dispatch, "assignment": assignment}
        cases[f"{dispatch} {assignment}"] = (*cases["hybrid"][:2], rules)
    found = {}
    if name == "auto":
        cases["beam from both ends"] = taillard("ta051"), MAKESPAN, {}
        found |= decoded_sequences(variant("parallel skips"))
    for case, (shop, objectives, params) in cases.items():
        evaluations = 300_000 if case == "beam from both ends" else 8000
        result = run(name, shop, objectives, evaluations, seed=7, **params)
        # Which of equal schedules CP-SAT finds, and when, may change with its release.
        outcome = [values_of(result)]
        if name != "exact":
            solutions = [point.solution for point in result.front]
            outcome += [solutions, result.evaluations, result.trace[:, 1:].tolist()]
        found[case] = digest(outcome)
    return found


@pytest.mark.parametrize("name", [name for name in solver_names() if name in BUILT_IN])
def test_results_change_only_with_the_version(name):
    pins = json.loads(PINNED.read_text()) if PINNED.exists() else {}
    now = {"version": find_solver(name).version, "results": fingerprints(name)}
    if name in pins and pins[name]["version"] == now["version"]:
        pinned = pins[name]["results"]
        changed = [
            case for case, found in now["results"].items() if pinned.get(case, found) != found
        ]
        assert not changed, f"{name} gives other results than stored runs hold. Raise its version."
    if os.environ.get("FLOWFRONT_PIN"):
        pins[name] = now
        PINNED.write_text(json.dumps(pins, indent=1, sort_keys=True) + "\n")
    assert pins.get(name) == now, f"Record them: FLOWFRONT_PIN=1 pytest {__file__}"
