"""Small generated instances for the SAT and MIP solvers, each as the text of its file."""

from itertools import combinations

import numpy as np


def _dimacs(variables, clauses):
    lines = (" ".join(map(str, [*clause, 0])) for clause in clauses)
    return f"p cnf {variables} {len(clauses)}\n" + "\n".join(lines) + "\n"


def random_3sat(random, least, most):
    """At the phase transition, where about half of the formulas can be satisfied."""
    variables = int(random.integers(least, most + 1))
    clauses = [
        (1 + random.choice(variables, 3, replace=False)) * random.choice([-1, 1], 3)
        for _ in range(round(4.26 * variables))
    ]
    return _dimacs(variables, clauses)


def colouring(random, least, most, colours=4, degree=8.4):
    """Can a random graph be coloured? A triangle's colours are fixed, to break the symmetry."""
    nodes = int(random.integers(least, most + 1))
    pairs = list(combinations(range(nodes), 2))
    edges = [pairs[row] for row in random.permutation(len(pairs))[: round(degree * nodes / 2)]]
    edges += combinations(range(3), 2)
    has = 1 + np.arange(nodes * colours).reshape(nodes, colours)
    clauses = [*has, *([has[node, node]] for node in range(3))]
    clauses += [(-has[a, colour], -has[b, colour]) for a, b in edges for colour in range(colours)]
    return _dimacs(has.size, clauses)


def auction(random, least, most, goods=30):
    """The winners of a combinatorial auction with several units of each good, in LP format."""
    bids = int(random.integers(least, most + 1))
    wanted = random.integers(1, 4, (goods, bids)) * (random.random((goods, bids)) < 0.15)
    prices = np.round(10 * wanted.sum(axis=0) * random.uniform(0.8, 1.2, bids))

    def total(factors):
        return " + ".join(f"{factor:g} x{bid}" for bid, factor in enumerate(factors) if factor)

    supplies = [f"{total(row)} <= {random.integers(4, 8)}" for row in wanted if row.any()]
    names = [f"x{bid}" for bid in range(bids)]
    lines = ["Maximize", total(prices), "Subject To", *supplies, "Binary", *names, "End"]
    return "\n".join(lines) + "\n"
