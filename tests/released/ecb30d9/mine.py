from pathlib import Path

import flowfront


class Params(flowfront.Params):
    batch: int = flowfront.parameter(4, "Orders a batch.", low=1, high=16)


def search_at_random(search, params):
    while not search.exhausted():
        jobs = search.instance.job_count
        search.price([search.rng.permutation(jobs) for _ in range(params.batch)])


SOLVER = flowfront.Solver("mine", search_at_random, Params, version="2")


def of_shop(instance, params):
    return flowfront.evaluate(instance, [0, 1, 2]).objectives["makespan"] + len(params)


def of_file(instance, params, seed):
    level = int(Path(instance).read_text())
    return level + (params.get("size", 1) - 6) ** 2 + params.get("rate", 0) + seed % 7 / 10
