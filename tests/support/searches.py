"""Shortcuts for tests of kernels and algorithms."""

from itertools import permutations
from operator import le

from flowfront_solvers.budget import Budget
from flowfront_solvers.kernels.evaluators.choice import choose_layout
from flowfront_solvers.running.registry import find_solver
from flowfront_solvers.running.solve import solve
from flowfront_solvers.search import Search
from flowfront_solvers.shop.checker import check
from flowfront_solvers.shop.schedule import build_schedule


def new_search(shop, objectives, evaluations=10**12, seed=0):
    layout = choose_layout(shop, objectives)
    search = Search(shop, objectives, layout, Budget(evaluations=evaluations), seed)
    search.start()
    return search


def run(name, shop, objectives, evaluations, seed=1, **params):
    return solve(shop, find_solver(name), objectives, Budget(evaluations=evaluations), seed, params)


def checked_values(shop, objectives, solution):
    """A solution's values by the plain-Python schedule, once the checker has accepted it."""
    schedule = build_schedule(shop, solution)
    check(shop, schedule)
    return tuple(schedule.objectives[name] for name in objectives)


def non_dominated(points):
    front = []
    for point in sorted(set(map(tuple, points))):
        if not any(all(map(le, earlier, point)) for earlier in reversed(front)):
            front.append(point)
    return front


def brute_force_front(shop, objectives):
    """Of a plain permutation shop, by the textbook recurrence."""
    times, points = shop.processing.tolist(), []
    weight = shop.weight.tolist()
    due = [0] * len(times) if shop.due is None else shop.due.tolist()
    for order in permutations(range(len(times))):
        free, found = [0] * len(times[0]), dict.fromkeys(["flowtime", "tardiness"], 0)
        found["weighted_tardiness"] = 0
        for job in order:
            end = 0
            for machine, time in enumerate(times[job]):
                end = free[machine] = max(end, free[machine]) + time
            found["flowtime"] += end
            found["tardiness"] += max(0, end - due[job])
            found["weighted_tardiness"] += weight[job] * max(0, end - due[job])
        found["makespan"] = free[-1]
        points.append(tuple(found[name] for name in objectives))
    return non_dominated(points)


def values_of(result):
    return [point.values for point in result.front]
