# BOGA against NSGA-II, with its starts, neighbourhood operators and dispatch rules.
#
# Tables 2 to 7. The budget is about what the paper's 80 generations and RIPS take. The table
# is its Table 6. To rank by FDH too: flowfront report results --study boga --indicator fdh
name: boga
objectives: [makespan, tardiness]
budget: {evaluations: 8500}
seeds: 10
instances:
  - generate: {family: boga, jobs: 15, stages: 5, tau: [0.2, 0.8], range: [0.2, 0.8], seed: 1}
  - generate: {family: boga, jobs: 15, stages: 5, tau: 0.5, range: 0.5, seed: 1}
  - generate: {family: boga, jobs: 25, stages: 10, tau: [0.2, 0.8], range: [0.2, 0.8], seed: 1}
  - generate: {family: boga, jobs: 25, stages: 10, tau: 0.5, range: 0.5, seed: 1}
  - generate: {family: boga, jobs: 40, stages: 20, tau: [0.2, 0.8], range: [0.2, 0.8], seed: 1}
  - generate: {family: boga, jobs: 40, stages: 20, tau: 0.5, range: 0.5, seed: 1}
solvers:
  - boga
  # The rival with BOGA's own share of mutations, and a stronger one that mutates every child.
  - solver: nsga2
    params: {population: 100, crossover: one-point, crossover_probability: 0.7, mutation: swap,
             mutation_scope: child, mutation_probability: 0.08}
  - solver: nsga2
    label: nsga2-strong
    params: {population: 100, crossover: one-point, crossover_probability: 0.7, mutation: swap}
  - {solver: boga, label: random-start, params: {start: random}}
  - solver: boga
    grid:
      neighbourhood: [inversion, shift, all-swaps, swap]
      dispatch: [fifo, at-rpt-waiting, slack-waiting]
      weight: [0.25, 0.5, 0.75]
baseline: boga
table: {indicator: fdh, rows: instance, labels: [boga, nsga2, nsga2-strong]}

quick:
  seeds: 3
