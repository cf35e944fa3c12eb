"""Small studies that need neither kernels nor Ray, and ways to look at their stores."""

import random

import numpy as np

from flowfront.study.loading import load_study


def mapping(**changes):
    return {
        "name": "small",
        "objectives": ["makespan", "flowtime"],
        "budget": {"evaluations": 500},
        "seeds": 3,
        "instances": ["ta001", "ta002"],
        "solvers": [program("a"), program("b")],
        **changes,
    }


def program(label, text=None):
    return {"label": label, "command": ["echo", text or label]}


def study_in(store, **changes):
    return load_study(mapping(**changes), store=store)


def some_front(run):
    """Three points that the run's id decides."""
    draw = random.Random(run.id)
    first, second = sorted(draw.sample(range(100), 3)), sorted(draw.sample(range(100), 3))
    return [point[: len(run.objectives)] for point in zip(first, second[::-1], strict=True)][
        : 3 if len(run.objectives) == 2 else 1
    ]


def rows(store, sql):
    def plain(cell):
        return tuple(cell) if isinstance(cell, np.ndarray) and cell.dtype == float else cell

    return [tuple(map(plain, row)) for row in store.query(sql).itertuples(index=False)]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
