"""The numbers that steer the tuner, each with its reason.

They were set on the benchmark's development targets and on design spaces 1 to 4, where most have a
wide plateau. Changing one changes the course of tunings, so `tuner.VERSION` must rise with it.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    # How a budget is divided. The shares are those of a small budget.

    # From so many runs on the shares shrink, since telling a few good trials apart takes no more.
    ample_runs: int = 1500
    # The model explores by itself, so the initial design only has to give it a start.
    design_share: float = 0.08
    # The model pools neighbours, so a newcomer mostly teaches more than a survivor's further run.
    racing_share: float = 0.13
    # The finals guard against a wrong model. Finalists differ little, so more runs gain nothing.
    finals_share: float = 0.06
    least_finals: int = 10
    most_finalists: int = 10
    # The search's last trials are often its best, and end too late for the finals. With so many
    # runs of their own they stand beside the finalists.
    telling_runs: int = 5
    # The ablation only explains the winner.
    ablation_share: float = 0.05
    # A newcomer's runs grow with this power of the runs spent, in these units. The model can then
    # fit all trials of 20,000 runs.
    first_runs_scale: float = 700
    first_runs_power: float = 0.85
    # In a space that is used up, a sole survivor gets so many: a timeout in ten runs then shows.
    proving_runs: int = 40

    # The runs in flight. More keep more workers busy, and leave each decision less to go by.

    batch_share: float = 1 / 32
    window_share: float = 1 / 16
    # For an ample budget of runs that may take any time. 20,000 then keep 32 workers 85% busy,
    # although some take a hundred times the median.
    uneven_window_share: float = 0.14

    # The instance-seed pairs of the search.

    # Times the root of the runs spent: enough to stand for all instances, and each with enough runs
    # to learn its level.
    pairs_per_root: float = 1.0
    most_pairs: int = 200
    # An instance's turns grow with this power of its spread, since it decides more of the mean. The
    # power 1 would be exact, but spreads are rough.
    emphasis: float = 0.4
    # Under a budget of time they fall with this power of its seconds, as in Neyman's allocation.
    thrift: float = 0.5

    # From losses to scores.

    # The share of an instance's level that is added before the logarithm. A loss may be 0, and a
    # lucky run that is ten times as quick does little for the mean.
    offset: float = 0.1
    # Scores are linear over so many usual spreads. Less would bend what is a sum of effects.
    linear_range: float = 2.2
    # A result this many times as far from the best as the next better one is a penalty.
    widest_gap: float = 5
    # An infeasible region's scores get this further variance, so that its edge need not be fitted.
    penalty_variance: float = 1
    # A penalty that strikes now and then adds this to its run's score, whatever its size.
    penalty_weight: float = 2

    # The risk of such penalties, which is charged on top.

    # They are rare, so most of what varies between trials is chance.
    penalty_signal: float = 0.03
    # The standard deviations by which a risk may pass the safest trial's free of charge.
    penalty_evidence: float = 0.8
    # In usual spreads. At this size a risk of a few per cent already outweighs all else.
    largest_penalty: float = 100
    # A run that is cut short so far beyond its expected score would probably have timed out.
    stuck_overrun: float = 1.5
    # A small risk of crashing costs nothing, since the optimum may lie right beside the cliff.
    free_risk: float = 0.2
    crash_cost: float = 8

    # The model's prior. Variances are relative to that of the scores.

    # The standard deviation of each hyperparameter's logarithm.
    prior_width: float = 1.4
    # The weights of the products of two parameters, in all, and of what no simple term explains.
    products: float = 6
    matern: float = 0.3
    # A conditional parameter matters more than another, where it is active.
    own_weight: float = 8
    # Against a parameter's smooth curve, that of its narrow bumps. Rates often act near one end.
    sharp: float = 0.15
    # And that of the number of parameters that leave their defaults, which are often well chosen.
    departure_weight: float = 0.3

    # The proposals.

    # The standard deviations that count in a proposal's favour at first, in a small and in a very
    # large budget. They are many, because a model of noisy runs is too sure of itself.
    exploration_weight: float = 5.5
    ample_exploration_weight: float = 4
    # The end of the search goes to the model's own best guesses.
    greedy_share: float = 0.08
    # Of a batch, for each unit of exploration weight above 1: variants with other components, which
    # run whatever their bound. Only batches of `ample_batch` trials can afford the whole share.
    forced_share: float = 0.3
    ample_batch: int = 50
    # The share of the initial design that keeps some defaults, and the share that it keeps.
    near_defaults: float = 0.5
    kept_defaults: float = 0.6

    # The race.

    # The level of the tests that drop a trial.
    significance: float = 0.05
    # The standard deviations that count against a leader, so that a proven one wins a tie.
    caution: float = 0.2
    # The lead, in standard deviations, that makes a new incumbent. Less would change hands at every
    # review, and `patience` would never run out.
    least_lead: float = 0.25
    # A newcomer's run is cut short at this multiple of the median time in which its instance has
    # been solved. It is then known to be poor, and how poor matters little.
    capping_slack: float = 2


CONSTANTS = Constants()
