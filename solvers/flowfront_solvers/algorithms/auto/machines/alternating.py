"""For the makespan of a hybrid shop: job orders and machines' sequences, searched in turn.

Smoothing polishes a schedule but cannot move a job far, since that takes a move in every step. An
order can. Decoded forward it starts the shop well, and decoded backward it ends it well.
"""

import numpy as np

from flowfront_solvers.algorithms.auto.annealing.search import anneal, reprice
from flowfront_solvers.algorithms.auto.decoders import Decoder
from flowfront_solvers.algorithms.auto.machines.search import polish
from flowfront_solvers.algorithms.auto.parameters import AutoParams
from flowfront_solvers.algorithms.auto.weights import own_rounds
from flowfront_solvers.kernels.compiler.structs import Struct
from flowfront_solvers.kernels.sequences import adopt_order, resume
from flowfront_solvers.search import Search

_SLOPES = 1.0, 0.0


def alternate(
    search: Search,
    params: AutoParams,
    chain: Struct,
    decoders: list[Decoder],
    steps: int,
) -> None:
    """Spend the phase, on the first of these decoders that runs forward and backward."""
    state, plan = search.state, search.sequences
    ways = [next((d for d in decoders if d.backward == way), decoders[0]) for way in (False, True)]
    backward = decoders[0].backward != bool(search.worker % 2)  # two workers go opposite ways
    turns = own_rounds(search, params.alternations + 1)
    for turn in range(turns):
        search.meet()
        if search.exhausted():
            return
        share = search.left() / (turns - turn)
        resume(state, plan, 0)
        with search.phase(share):
            if turn:
                backward = not backward
                ways[backward].use(search)
                starts = plan.ends[1] - np.maximum(plan.times[0], 0)
                keys = -plan.ends[-1] if ways[backward].backward else starts
                chain.order[:] = np.argsort(keys, kind="stable")
                reprice(state, chain)
                with search.phase(share * params.alternate_share):
                    anneal(state, chain, _SLOPES, params.alternate_hot, params.cold, steps)
                adopt_order(state, plan, chain.order, chain.placement)
            polish(search, params)
