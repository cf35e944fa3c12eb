"""A user's own objective: how fast it is priced, and how good `auto`'s fronts are with it.

Both parts take makespan and idle energy on generated shops of 50 jobs and 10 machines.
"""

import argparse
import time

import moocore
import numpy as np

import flowfront

JOBS, MACHINES = 50, 10


def standby(start, end, idle_power):
    """Each machine draws its idle power whenever it waits between its first and its last job."""
    energy = 0.0
    for machine in range(start.shape[1]):
        first, last, busy = np.inf, 0.0, 0.0
        for job in range(start.shape[0]):
            first, last = min(first, start[job, machine]), max(last, end[job, machine])
            busy += end[job, machine] - start[job, machine]
        energy += idle_power[machine] * (last - first - busy)
    return energy


def generated(seed):
    rng = np.random.default_rng(seed)
    times, power = rng.integers(1, 100, (JOBS, MACHINES)), rng.integers(1, 10, MACHINES)
    return flowfront.read({"processing": times, "data": {"idle_power": power}})


def plain_loop(times, power, order):
    """Both values as one would write them by hand: on lists, in one pass, and with no call."""
    free, energy = [0] * len(power), 0
    for position, job in enumerate(order):
        end = 0
        for machine, duration in enumerate(times[job]):
            if end > free[machine]:
                energy += power[machine] * (end - free[machine]) if position else 0
            else:
                end = free[machine]
            end = free[machine] = end + duration
    return free[-1], energy


def pricing(rounds):
    """Random orders share no prefix, which is the evaluator's worst case."""
    shop, rng = generated(0), np.random.default_rng(0)
    orders = rng.permuted(np.tile(np.arange(JOBS), (2000, 1)), axis=1)
    times, power = shop.processing.astype(int).tolist(), shop.data["idle_power"].tolist()
    ratios, each = [], []

    def compare(search, _):
        listed = orders.tolist()
        for _ in range(rounds):
            begin = time.thread_time()
            expected = [plain_loop(times, power, order) for order in listed]
            middle = time.thread_time()
            values = search.price(orders)
            end = time.thread_time()
            np.testing.assert_array_equal(values, expected)
            ratios.append((middle - begin) / (end - middle))
            each.append((end - middle) / len(orders))

    flowfront.solve(shop, flowfront.Solver("pricing", compare), ["makespan", standby], seconds=600)
    low, median, high = np.percentile(ratios, [25, 50, 75])
    print(f"{1e6 * np.median(each):.2f} µs a candidate:", end=" ")
    print(f"{median:.1f} times as fast as the plain loop (quartiles {low:.1f} to {high:.1f})")


def pymoo_front(shop, seconds, seed):
    """NSGA-II with pymoo's operators for permutations. All that it ever priced counts."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling

    times, power = shop.processing.astype(int).tolist(), shop.data["idle_power"].tolist()
    priced = []

    class Shop(Problem):
        def _evaluate(self, orders, out):
            out["F"] = np.array([plain_loop(times, power, each) for each in orders.tolist()], float)
            priced.append(out["F"])

    search = NSGA2(
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )
    problem = Shop(n_var=JOBS, n_obj=2, xl=0, xu=JOBS - 1, vtype=int)
    search.setup(problem, termination=("n_gen", 10**9), seed=seed)
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        search.next()
    return moocore.filter_dominated(np.concatenate(priced))


def fronts(seeds, seconds):
    print("shop", "auto", "pymoo", "best makespans", "best energies", sep="\t")
    for seed in seeds:
        shop = generated(seed)
        result = flowfront.solve(shop, "auto", ["makespan", standby], seconds=1, seed=seed)
        both = np.array([each.values for each in result.front]), pymoo_front(shop, seconds, seed)
        pooled = np.concatenate(both)
        least, span = pooled.min(axis=0), np.ptp(pooled, axis=0)
        volumes = (moocore.hypervolume((each - least) / span, ref=1.1) for each in both)
        bests = (" / ".join(f"{each[:, column].min():.0f}" for each in both) for column in (0, 1))
        print(seed, *(f"{each:.3f}" for each in volumes), *bests, sep="\t", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--shops", type=int, default=10)
    parser.add_argument("--seconds", type=float, default=30, help="pymoo's, for each shop")
    given = parser.parse_args()
    pricing(given.rounds)
    fronts(range(1, given.shops + 1), given.seconds)
