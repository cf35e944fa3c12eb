"""The evaluators against scalar C++, side by side on the same random orders.

Both sides must give the same values. Ours is timed as solvers call it, with the budget and the
archive. On a CPU with AVX-512, `--avx2` holds both sides to AVX2.
"""

import argparse
import ctypes
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--avx2", action="store_true")
parser.add_argument("--rounds", type=int, default=41)
OPTIONS = parser.parse_args()
if OPTIONS.avx2:  # read when numba is imported
    os.environ.update(NUMBA_CPU_NAME="haswell", NUMBA_CPU_FEATURES="+avx2,+bmi2")

import numba  # noqa: E402
import numpy as np  # noqa: E402

from flowfront_solvers.budget import Budget  # noqa: E402
from flowfront_solvers.kernels.evaluators.choice import choose_layout  # noqa: E402
from flowfront_solvers.kernels.pricing import price, price_insertions  # noqa: E402
from flowfront_solvers.search import Search  # noqa: E402
from flowfront_solvers.shop.validation import instance_from_dict  # noqa: E402

RNG = np.random.default_rng(1)


def build_baseline(folder):
    library, source = Path(folder, "scalar.so"), Path(__file__).with_name("scalar.cpp")
    target = "-march=haswell" if OPTIONS.avx2 else "-march=native"
    subprocess.run(["g++", "-O3", target, "-shared", "-fPIC", source, "-o", library], check=True)
    return ctypes.CDLL(str(library))


def new_search(data, objective):
    shop, budget = instance_from_dict(data), Budget(seconds=1e6)
    return Search(shop, (objective,), choose_layout(shop, (objective,)), budget, seed=0)


def random_orders(count, jobs):
    """Unrelated, so that neither side gains from an earlier order's prefix."""
    return np.array([RNG.permutation(jobs) for _ in range(count)], np.int32)


@numba.njit
def insert_each(state, orders, values):
    jobs = orders.shape[1]
    for row in range(len(orders)):
        price_insertions(state, orders[row, :-1], orders[row, -1], 0, jobs, values[row])


def compare(name, ours, theirs, values, expected):
    ours(), theirs()
    if not (values[..., 0] == expected).all():
        raise SystemExit(f"{name}: the two sides disagree")
    seconds = []
    for _ in range(OPTIONS.rounds):
        for side in (theirs, ours):
            start = time.thread_time()
            side()
            seconds.append(time.thread_time() - start)
    scalar, lanes = np.reshape(seconds, (-1, 2)).T
    low, middle, high = statistics.quantiles(scalar / lanes)
    rate = expected.size / np.median(lanes) / 1e6
    print(f"{name}: {middle:.1f} times (quartiles {low:.1f} to {high:.1f}), {rate:.2f} M/s")


def flowtime_insertion(baseline, jobs, machines):
    times = RNG.integers(1, 100, (jobs, machines), np.int32)
    search = new_search({"processing": times}, "flowtime")
    orders = random_orders(2_000_000 // jobs**2, jobs)
    values, expected = np.zeros((*orders.shape, 2)), np.zeros(orders.shape, np.int64)
    arguments = times.ctypes, jobs, machines, orders.ctypes, len(orders), expected.ctypes
    compare(
        f"flowtime insertion, {jobs} x {machines}",
        lambda: insert_each(search.state, orders, values),
        lambda: baseline.insertions(*arguments),
        values,
        expected,
    )


def setup_insertion(baseline, jobs, machines, objective):
    times = RNG.integers(1, 100, (jobs, machines), np.int32)
    setups = RNG.integers(1, 51, (jobs + 1, jobs, machines), np.int32)
    shop = {"setup": setups[:-1].transpose(2, 0, 1), "first_setup": setups[-1].T}
    search = new_search(shop | {"processing": times, "anticipatory_setups": True}, objective)
    orders = random_orders(2000 if objective == "makespan" else 200, jobs)
    values, expected = np.zeros((*orders.shape, 2)), np.zeros(orders.shape, np.int64)
    arguments = times.ctypes, setups.ctypes, jobs, machines, orders.ctypes, len(orders)
    compare(
        f"{objective} insertion with setups, {jobs} x {machines}",
        lambda: insert_each(search.state, orders, values),
        lambda: baseline.setup_insertions(*arguments, objective == "makespan", expected.ctypes),
        values,
        expected,
    )


def hybrid_decoding(baseline, jobs, stages, machines):
    times = RNG.integers(1, 100, (stages, jobs), np.int32)
    setups = RNG.integers(1, 51, (stages, jobs + 1, jobs), np.int32)
    shop = {"processing": times.T, "setup": setups[:, :-1], "first_setup": setups[:, -1]}
    search = new_search(shop | {"machines": [machines] * stages}, "makespan")
    orders = random_orders(1024, jobs)
    values, expected = np.zeros((len(orders), 2)), np.zeros(len(orders), np.int64)
    sizes = jobs, stages, machines
    arguments = times.ctypes, setups.ctypes, *sizes, orders.ctypes, len(orders), expected.ctypes
    compare(
        f"hybrid decoding with setups, {jobs} jobs, {stages} stages of {machines}",
        lambda: price(search.state, orders, values),
        lambda: baseline.decode(*arguments),
        values,
        expected,
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        scalar_cpp = build_baseline(scratch)
        for size in ((20, 20), (100, 5), (100, 20), (500, 20)):
            flowtime_insertion(scalar_cpp, *size)
        for name in ("makespan", "flowtime"):
            setup_insertion(scalar_cpp, 100, 20, name)
        hybrid_decoding(scalar_cpp, 100, 8, 3)
