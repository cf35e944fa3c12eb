"""The ways to turn an order into a schedule that are worth trying on a shop."""

from typing import NamedTuple

from flowfront_solvers.search import Search
from flowfront_solvers.shop.mirror import has_mirror
from flowfront_solvers.shop.objectives import records


class Decoder(NamedTuple):
    dispatch: str
    assignment: str = "earliest-completion"
    backward: bool = False

    def use(self, search: Search) -> None:
        search.use_rules(self.dispatch, self.assignment)
        if self.backward:
            search.decode_backward()


def decoders(search: Search) -> list[Decoder]:
    """The likeliest first."""
    shop = search.instance
    if not search.layout.hybrid:
        return [Decoder("fifo")]
    # One order throughout lets the search control the setups of every step.
    rules = ["permutation", "job-wise", "fifo"] if shop.has_setups else ["fifo", "permutation"]
    if shop.permutation or shop.step_count == 1:
        rules = ["fifo"]
    found = [Decoder(rule) for rule in rules]
    if max(shop.machines) > 1:
        found.append(Decoder("fifo", "first-available"))
    reverses = all(each.needs_only_makespan for each in records(search.objectives))
    if has_mirror(shop) and reverses and not search.layout.timed:
        backward = [decoder._replace(backward=True) for decoder in found]
        found = [decoder for pair in zip(found, backward, strict=True) for decoder in pair]
    return found
