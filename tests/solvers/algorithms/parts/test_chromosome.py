from collections import Counter

import numpy as np
import pytest

from flowfront_solvers.algorithms.parts import chromosome
from flowfront_solvers.algorithms.parts.chromosome import STAR, new_coding
from flowfront_solvers.shop.validation import instance_from_dict
from random_shops import random_shop
from searches import checked_values, new_search


def string(text):
    """The paper's notation: jobs count from 1, and resources follow the bar."""
    jobs, units = text.split("|")
    genes = [STAR if gene == "*" else int(gene) - 1 for gene in jobs.split()]
    return np.array(genes + [int(gene) for gene in units.split()], np.int32)


def shop_of_figure_2():
    processing = np.random.default_rng(0).integers(20, 99, (10, 4)).tolist()
    resources = {"most": [9] * 4, "saving": [1] * 4, "cost": [1, 2, 3, 4], "time_cost": 1}
    data = {"machines": [3, 2, 2, 1], "processing": processing, "resources": resources}
    return instance_from_dict(data)


def test_the_worked_crossover_of_section_4_3_1():
    one = string("4 8 1 * 2 3 * 9 10 5 7 6 | 3 6 1 2")
    other = string("2 7 8 1 * 3 10 4 6 5 * 9 | 2 4 3 9")
    template = np.array([1, 0, 0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 1, 0, 0, 1], np.int32)
    child = np.empty_like(one)
    chromosome.cross_by(new_coding(shop_of_figure_2()), template, one, other, child)
    assert child.tolist() == string("4 2 7 * 8 3 * 1 10 5 9 6 | 3 4 3 2").tolist()


def test_figure_2_is_read_as_the_paper_reads_it():
    shop, objectives = shop_of_figure_2(), ("time_cost", "resource_cost")
    search, values = new_search(shop, objectives), np.empty((1, 2))
    genes = string("4 8 1 * 2 3 * 9 10 5 7 6 | 3 6 1 2")
    chromosome.price_chromosomes(search.state, new_coding(shop), genes[None], values)
    solution = search.front()[0].solution
    assert solution == {
        "order": [3, 7, 0, 1, 2, 8, 9, 4, 6, 5],
        "first_machines": [0, 1, 1, 0, 2, 2, 2, 0, 2, 2],
        "resources": [3, 6, 1, 2],
    }
    assert tuple(values[0]) == checked_values(shop, objectives, solution)


@pytest.mark.parametrize("idle_machines", [False, True])
def test_operators_make_only_valid_chromosomes(idle_machines):
    rng = np.random.default_rng(1)
    state = new_search(shop_of_figure_2(), ("time_cost", "resource_cost")).state
    for _ in range(60):
        shop = random_shop(rng)
        state.jobs = shop.job_count
        coding = new_coding(shop, idle_machines)
        rows = np.empty((4, coding.length), np.int32)
        for row in (0, 1, 3):
            chromosome.randomize(state, coding, rows[row])
        chromosome.cross(state, coding, rows[0], rows[1], rows[2])
        chromosome.mutate(state, coding, rows[3])
        for genes in rows:
            jobs, units = genes[: coding.cut].tolist(), genes[coding.cut :]
            assert sorted(jobs) == [STAR] * (coding.machines - 1) + list(range(shop.job_count))
            assert ((units >= 1) & (units <= coding.most)).all()
            if not idle_machines and coding.machines <= shop.job_count:
                assert all("".join("*" if job == STAR else "j" for job in jobs).split("*"))


def test_random_chromosomes_cut_the_jobs_evenly():
    shop = instance_from_dict({"machines": [3], "processing": [[1]] * 5})
    state, coding = new_search(shop, ("makespan",)).state, new_coding(shop)
    genes, cuts = np.empty(coding.length, np.int32), Counter()
    for _ in range(3000):
        chromosome.randomize(state, coding, genes)
        cuts[tuple(np.flatnonzero(genes == STAR))] += 1
    assert len(cuts) == 6
    assert all(420 < count < 580 for count in cuts.values())
