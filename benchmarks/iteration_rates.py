"""Iterations of iterated greedy in 10 s, as in Table 5 of Dubois-Lacoste et al. (2011).

One objective is what `ig` runs; a pair, with equal weights, is what `tp-pls` runs between its ends.
"""

import time

from flowfront_solvers.algorithms.parts.neh import neh
from flowfront_solvers.algorithms.tp_pls.ig import GreedyParams, iterated_greedy, settings
from flowfront_solvers.budget import Budget
from flowfront_solvers.kernels.evaluators.choice import choose_layout
from flowfront_solvers.kernels.goal import new_goal
from flowfront_solvers.search import Search
from flowfront_solvers.shop.generators import generate

OBJECTIVES = ["makespan", "flowtime", "tardiness", "makespan,flowtime", "flowtime,tardiness"]


def rate(shop, objectives, iterations):
    search = Search(shop, objectives, choose_layout(shop, objectives), Budget(seconds=1e9), 1)
    goal = new_goal(shop.job_count, 1 / len(objectives))
    order, value = neh(search, goal)
    params = GreedyParams.resolve("ig", {}, objectives)
    value = iterated_greedy(
        search.state, goal, order, value, settings(search, objectives, params, 1)
    )
    start = time.thread_time()
    iterated_greedy(
        search.state, goal, order, value, settings(search, objectives, params, iterations)
    )
    return 10 * iterations / (time.thread_time() - start)


print("size", *OBJECTIVES, sep="\t")
for jobs, machines in ((20, 5), (50, 20), (100, 20), (200, 20)):
    (instance,) = generate({"family": "taillard", "jobs": jobs, "stages": machines, "seed": 2026})
    rates = [rate(instance, tuple(each.split(",")), 8_000_000 // jobs**2) for each in OBJECTIVES]
    print(f"{jobs} x {machines}", *(f"{value:,.0f}" for value in rates), sep="\t", flush=True)
