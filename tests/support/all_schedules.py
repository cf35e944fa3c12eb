"""The true front of a tiny shop, by trying every sequence on every machine in exact fractions."""

from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, permutations, product
from math import isinf, isnan

from searches import non_dominated


def true_front(shop, objectives):
    if shop.buffers != "unlimited":
        ways = [_settled(shop, order) for order in permutations(range(shop.job_count))]
        points = [[_value(shop, name, *way, ()) for name in objectives] for way in ways]
        return [tuple(map(float, point)) for point in non_dominated(points)]
    most = shop.resources.most if shop.resources else [1] * shop.stage_count
    orders = permutations(range(shop.job_count)) if shop.permutation else [None]
    points = set()
    for order, units in product(orders, product(*(range(1, each + 1) for each in most))):
        clocks = tuple((0,) * count for count in shop.machines)
        states = {(tuple(map(_exact, shop.ready)), clocks, 0)}
        for step in range(shop.step_count):
            plans = list(_plans(shop, step, order))
            states = {_run(shop, step, units, plan, *state) for state in states for plan in plans}
        for ends, _, setups in states:
            points.add(tuple(_value(shop, name, ends, setups, units) for name in objectives))
    return [tuple(map(float, point)) for point in non_dominated(points)]


def _exact(number):
    return int(number) if number == int(number) else Fraction(str(number))


def _settled(shop, order):
    """The least times of entry that break no rule, found by pushing them until all hold."""
    steps, entry = range(shop.step_count), {}
    setup = {}
    for (before, job), step in product(pairwise((None, *order)), steps):
        table = shop.first_setup if before is None else shop.setup
        at = (step, job) if before is None else (step, before, job)
        setup[job, step], entry[job, step] = (
            0 if table is None else _exact(table[at]),
            _exact(shop.ready[job]),
        )
    early = shop.anticipatory_setups
    stay = {key: _exact(shop.processing[key]) + (0 if early else setup[key]) for key in entry}
    while True:
        was = dict(entry)
        for (before, job), step in product(pairwise((None, *order)), steps):
            free = 0
            if before is not None:
                free = entry.get((before, step + 1), entry[before, step] + stay[before, step])
            least = [entry[job, step], free + (setup[job, step] if early else 0)]
            if step:
                least.append(entry[job, step - 1] + stay[job, step - 1])
            if shop.buffers == "no-wait" and step + 1 in steps:
                least.append(entry[job, step + 1] - stay[job, step])
            entry[job, step] = max(least)
        if entry == was:
            ends = [entry[job, steps[-1]] + stay[job, steps[-1]] for job in sorted(order)]
            return ends, sum(setup.values())


def _plans(shop, step, order):
    jobs = [job for job in range(shop.job_count) if not isnan(shop.processing[job, step])]
    machines = shop.machines[shop.route[step]]
    for line in permutations(jobs):
        for cuts in combinations_with_replacement(range(len(jobs) + 1), machines - 1):
            plan = [line[begin:end] for begin, end in pairwise((0, *cuts, len(jobs)))]
            places = [(job, machine) for machine, queue in enumerate(plan) for job in queue]
            if shop.speed and any(isnan(shop.speed[step][place]) for place in places):
                continue
            if order is None or all(list(jobs) == sorted(jobs, key=order.index) for jobs in plan):
                yield plan


def _run(shop, step, units, plan, ends, clocks, setups):
    stage, ends = shop.route[step], list(ends)
    free = list(clocks[stage])
    for machine, queue in enumerate(plan):
        for place, job in enumerate(queue):
            factor = _exact((place + 1.0) ** shop.learning)
            if shop.learning == -1:
                factor = Fraction(1, place + 1)
            work, setup = _exact(shop.processing[job, step]), 0
            if shop.resources:
                work -= _exact(shop.resources.saving[stage]) * units[stage]
            if shop.speed:
                work /= Fraction(_exact(shop.speed[step][job, machine]))
            if place and shop.setup is not None:
                setup = _exact(shop.setup[step, queue[place - 1], job]) * factor
            elif not place and shop.first_setup is not None:
                setup = _exact(shop.first_setup[step, job])
            if shop.anticipatory_setups:
                start = max(free[machine] + setup, ends[job])
            else:
                start = max(free[machine], ends[job]) + setup
            free[machine] = ends[job] = start + work * factor
            setups += setup
    kept = tuple(free) if stage in shop.route[step + 1 :] else ()
    return tuple(ends), (*clocks[:stage], kept, *clocks[stage + 1 :]), setups


def _value(shop, name, ends, setups, units):
    if name == "makespan":
        return max(ends)
    if name == "time_cost":
        return max(ends) * _exact(shop.resources.time_cost)
    if name == "setup_time":
        return setups
    if name == "resource_cost":
        terms = zip(shop.machines, units, shop.resources.cost, strict=True)
        return sum(machines * count * _exact(cost) for machines, count, cost in terms)
    weights = shop.weight if name.startswith("weighted") else [1] * len(ends)
    dates = shop.ready if name.endswith("flowtime") else shop.due
    late = [
        0 if isinf(due) else max(0, end - _exact(due)) for end, due in zip(ends, dates, strict=True)
    ]
    if name in ("max_tardiness", "tardy_jobs"):
        return max(late) if name == "max_tardiness" else sum(each > 0 for each in late)
    return sum(_exact(weight) * each for weight, each in zip(weights, late, strict=True))
