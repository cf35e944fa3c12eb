# Tunes BOGA beyond the settings that its paper chose, then tests it on shops that the tuner has
# not seen. The shops and the budget are of the paper's kind. It takes about a minute.
name: demo
objectives: [makespan, tardiness]
budget: {evaluations: 8500}
seeds: 3
instances:
  - generate: {family: boga, jobs: 25, stages: 10, count: 30, seed: 1}
solvers:
  - nsga2
tune:
  solver: boga
  instances:
    - generate: {family: boga, jobs: 25, stages: 10, count: 30, seed: 2}
  runs: 1000
  seed: 1
