"""The parameters of `auto`."""

from typing import Any

from flowfront_solvers.parameters import Params, parameter
from flowfront_solvers.shop.objectives import need_all_times


def _share(default: float, help: str, low: float, high: float, switch: str = "") -> float:
    when = {switch: [True]} if switch else None
    return parameter(default, help, low=low, high=high, least=0, most=0.99, when=when)


def _heat(default: float, help: str, low: float, high: float, switch: str = "") -> float:
    when = {switch: [True]} if switch else None
    return parameter(default, help, low=low, high=high, log=True, least=1e-6, most=1e6, when=when)


def _rounds(default: int, help: str, high: int) -> int:
    return parameter(default, help, low=3, high=high, log=True, least=1, most=1000)


class AutoParams(Params):
    hot: float = _heat(0.6, "First temperature of an annealing, in usual losses.", 0.1, 3)
    reheat: float = _heat(0.3, "The same, for the weighted sums of several objectives.", 0.05, 2)
    cold: float = _heat(0.12, "Its last temperature.", 0.02, 0.5)
    hybrid_heat: float = _heat(
        0.5, "Their factor in a hybrid shop with several objectives.", 0.2, 2
    )
    exchanges: float = _share(0.25, "Share of steps that exchange jobs; the rest insert.", 0, 0.8)
    far: float = _share(0.3, "Share of steps that look anywhere, not near the job.", 0, 0.99)
    blocks: float = _share(0.3, "With setups, the share that move 2 to 4 jobs together.", 0, 0.8)
    resource_moves: float = _share(0.1, "Share of steps that change resources.", 0.01, 0.5)
    steps: float = parameter(
        10,
        "Most steps of an annealing, per job squared.",
        low=1,
        high=100,
        log=True,
        least=0,
        most=1e6,
    )
    end_share: float = _share(
        0.45, "With several objectives, the budget for each alone, in all.", 0.05, 0.7
    )
    rounds: int = _rounds(12, "The fewest weighted sums that the rest is split over.", 60)
    walk_share: float = _share(0.08, "The most of a round spent around archived points.", 0.02, 0.7)
    beam_share: float = _share(
        0.85, "The most of an objective's budget for beams, or for a simpler shop.", 0, 0.95
    )
    removed_jobs: int = parameter(
        2, "Jobs removed per iteration, for a plain shop's makespan.", low=1, high=6, least=1
    )
    temperature: float = _heat(0.5, "The temperature there, as in `ig`.", 0.1, 2)
    trial_share: float = _share(
        0.15, "Budget for trying out the ways to decode a hybrid shop.", 0.02, 0.5
    )
    rebuild: bool = parameter(
        True, "Ruin and recreate, with setups, without buffers, or across factories."
    )
    block: int = parameter(
        6,
        "For the makespan, the most jobs that it takes out.",
        low=3,
        high=25,
        least=2,
        most=1000,
        when={"rebuild": [True]},
    )
    rebuild_hot: float = _heat(
        0.15, "Its first temperature, in mean operations.", 0.02, 0.5, "rebuild"
    )
    rebuild_cold: float = _heat(0.02, "Its last temperature.", 0.003, 0.1, "rebuild")
    tour: bool = parameter(
        True, "Search a no-wait shop's makespan as a tour through the jobs.", tune=False
    )
    tour_heat: float = parameter(0.03, "Its temperature, in mean operations.", least=0, most=1e6)
    sequence_share: float = _share(
        0.5, "In a hybrid shop, the budget for the machines' own sequences.", 0, 0.95
    )
    sequence_rounds: int = _rounds(20, "The fewest weighted sums that it is split over.", 100)
    sequence_far: float = _share(
        0.5, "Share of its moves that reach past the nearest jobs.", 0, 0.99
    )
    sequence_hot: float = _heat(0.015, "Its first temperature, in usual losses.", 0.005, 0.5)
    sequence_cold: float = _heat(0.002, "Its last temperature.", 0.0005, 0.05)
    slack: float = parameter(
        0.3,
        "Weight of the mean completion time beside the makespan there.",
        low=0.02,
        high=3,
        log=True,
        least=0,
        most=1000,
    )
    smooth: bool = parameter(
        True, "For the makespan, anneal sequences on a soft maximum over paths."
    )
    smooth_share: float = _share(
        0.9, "For the makespan alone, this replaces `sequence_share`.", 0.3, 0.97, "smooth"
    )
    softness: float = _heat(
        0.11, "How soft that maximum is at first, in mean operations.", 0.03, 0.5, "smooth"
    )
    hardening: float = _heat(0.23, "The share of that softness left at the end.", 0.05, 1, "smooth")
    smooth_hot: float = _heat(
        0.0015, "Its first temperature, in mean operations.", 0.001, 0.03, "smooth"
    )
    smooth_cold: float = _heat(0.0015, "Its last temperature.", 0.0002, 0.006, "smooth")
    alternations: int = parameter(
        7,
        "Times that a search for the makespan alone goes back to job orders.",
        low=0,
        high=20,
        least=0,
        most=1000,
        when={"smooth": [True]},
    )
    alternate_share: float = _share(0.9, "The share of each for the order.", 0.2, 0.97, "smooth")
    alternate_hot: float = _heat(0.13, "Its first temperature, in usual losses.", 0.05, 1, "smooth")

    @classmethod
    def defaults_for(cls, objectives: tuple[str, ...]) -> dict[str, Any]:
        """Where each candidate is timed, the ends come cheaply and the walk finds most points."""
        return {"end_share": 0.2, "walk_share": 0.3} if need_all_times(objectives) else {}
