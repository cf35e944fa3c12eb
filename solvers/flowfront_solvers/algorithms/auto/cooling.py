"""An annealing in levels. Between them, workers with one objective go on from the best of all."""

from collections.abc import Iterator

from flowfront_solvers.search import Search

LEVELS = 8


def cooling(search: Search, hot: float, cold: float) -> Iterator[tuple[float, float]]:
    """Each level's first and last temperature. The loop's body runs in its share of the phase."""
    ratio = (cold / hot) ** (1 / LEVELS)
    for level in range(LEVELS):
        if search.exhausted():
            return
        with search.phase(search.left() / (LEVELS - level)):
            yield hot * ratio**level, hot * ratio ** (level + 1)


def finds_better(search: Search) -> bool:
    """Meet the other workers, and tell whether one of them has a lower value."""
    if not search.state.single:
        return False
    own = search.state.front[0, 0]
    search.meet()
    return bool(search.state.front[0, 0] < own)
