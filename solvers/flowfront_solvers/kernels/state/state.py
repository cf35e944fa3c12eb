"""Everything that a search changes as it runs: budget, archive, random state and evaluator."""

import math
import mmap
from typing import Any

import numpy as np
from numba import types

from flowfront_solvers.budget import MOST_EVALUATIONS, Budget
from flowfront_solvers.kernels.codes import CHUNK, Jobs
from flowfront_solvers.kernels.compiler.compiling import entry_point
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.evaluators.evaluator import KernelLayout
from flowfront_solvers.kernels.evaluators.tables import columns
from flowfront_solvers.kernels.state import many
from flowfront_solvers.kernels.state.clock import WORK_PER_READING
from flowfront_solvers.shop.extremes import most_overdue
from flowfront_solvers.shop.instance import Instance
from flowfront_solvers.shop.objectives import OWN, Objective, Term, records

# Reserved, but not touched until used, so a small front takes little memory.
_MOST_POINTS = 50_000
_MOST_TRACED = 300_000
_DIGITS = 13  # kept of a fractional value, counted from the first digit of the horizon

_ROWS = types.int32[:, ::1]
_VALUES = types.float64[:, ::1]
_BATCH = (_ROWS, _ROWS, _ROWS, _VALUES)
_INSERTIONS = (types.int32[::1], types.int64, types.int64, types.int64, _VALUES)


def new_state(
    instance: Instance, objectives: tuple[str, ...], layout: KernelLayout, budget: Budget, seed: int
) -> Struct:
    """Compiles the evaluator. In Python, the state's `tables` are the shop's."""
    jobs, stages = instance.job_count, instance.stage_count
    rules: Jobs = np.zeros(3, np.int32)
    units: Jobs = np.ones(stages, np.int32)
    evaluator = layout.kernels
    shop = inserting = evaluator.new_tables(instance, objectives, layout, rules, units)
    batch = entry_point(evaluator.price_batch, shop._numba_type_, *_BATCH)
    priced = records(columns(objectives))
    makespan_alone = len(objectives) == 1 and priced[0].is_makespan
    accelerated = makespan_alone and evaluator.price_makespan_insertions is not None
    inserter = evaluator.price_makespan_insertions if accelerated else evaluator.price_insertions
    if inserter and evaluator.new_insertion_tables:
        inserting = evaluator.new_insertion_tables(instance, objectives, layout)
    insertions = entry_point(inserter, inserting._numba_type_, *_INSERTIONS) if inserter else 0
    amount = float(budget.seconds or budget.evaluations or 0)
    # A user's function may take any time, so the clock is read after each chunk of candidates.
    work_per_job = instance.step_count * (4 if layout.hybrid else 1)
    is_slow = layout.timed and any(each.hindrance for each in shop.own_calls)
    grids = np.array([_grid(instance, each, layout) for each in priced])
    state = Struct(
        jobs=jobs,
        whole_length=jobs,  # of the orders that are archived; −1 while one factory's are priced
        single=len(objectives) == 1,
        random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        # the evaluator
        shops=np.array([shop.address, 0, inserting.address]),  # forward, backward, for insertions
        price_batch=batch,
        price_insertions=insertions,
        accelerated=accelerated,
        work_per_job=WORK_PER_READING if OWN in priced else work_per_job,
        chunk=1 if is_slow else CHUNK,
        rules=rules,
        units=units,
        grids=grids,
        has_grids=bool(grids.any()),
        candidates=np.empty(CHUNK * jobs, np.int32),
        single_values=np.empty((1, len(priced))),
        # the budget
        timed=budget.seconds is not None,
        budget=amount,
        phase_end=amount,
        most_evaluations=budget.evaluations or MOST_EVALUATIONS,
        evaluations=0,
        seconds=0.0,
        started=0.0,
        stopped=False,
        unclocked_work=0,
        timespec=np.zeros(2, np.int64),
        # the archive
        size=0,
        admitted=0,
        cover_first=math.inf,
        cover_second=math.inf,
        front=np.empty((_MOST_POINTS, len(priced))),
        slots=np.empty(_MOST_POINTS, np.int32),
        opened=0,  # slots ever used
        orders=reserve(np.int32, _MOST_POINTS, jobs),
        first_machines=reserve(np.int32, _MOST_POINTS, jobs),
        resources=reserve(np.int32, _MOST_POINTS, stages),
        kept_rules=np.empty((_MOST_POINTS, 3), np.int32),
        explicit=np.empty(_MOST_POINTS, np.int32),  # from 1: Python keeps it; −1: `sequences`
        explored=np.empty(_MOST_POINTS, np.int32),  # 0 on entry; the algorithm's own mark
        logged=np.empty(_MOST_POINTS, np.int32),
        found=np.empty((_MOST_POINTS, 2)),
        # what `many` adds to it
        offer_many=0,  # an address, so that other runs do not compile it
        offered=-1,
        coarseness=0.0,
        margins=np.zeros(len(priced)),
        # the trace
        trace=reserve(np.float64, _MOST_TRACED, 2 + len(priced)),
        traced=0,
        next_log=0.0,
        inner_evaluations=0,  # of `solve_alone`, which are so many that they would stall the trace
    )
    if len(priced) > 2:
        state.offer_many = entry_point(many.offer, state._numba_type_, types.float64[::1])
    vars(state).update(tables=shop, inserting=inserting)  # it holds only their addresses
    return state


def reserve(item: Any, *shape: int) -> Any:
    """Straight from the system: numpy would ask for huge pages, which are slow to clear."""
    memory = mmap.mmap(-1, math.prod(shape) * np.dtype(item).itemsize, flags=mmap.MAP_PRIVATE)
    return np.ndarray(shape, item, memory)


def _grid(instance: Instance, objective: Objective, layout: KernelLayout) -> float:
    """What to multiply a value by before rounding it; 0 if it is exact as it is."""
    if objective is OWN:  # whose size no one knows, so the evaluator rounds each value by its own
        return 0.0
    size, factors = layout.horizon + most_overdue(instance), objective.factors(instance)
    if objective.term is Term.UNITS and instance.resources:
        size = float(np.dot(instance.machines, instance.resources.most))
    size *= factors.max()
    if size == 0 or (layout.whole and (factors % 1 == 0).all()):
        return 0.0
    digits = _DIGITS - math.ceil(math.log10(size))
    return 10.0**digits if 0 < digits < 300 else 0.0
