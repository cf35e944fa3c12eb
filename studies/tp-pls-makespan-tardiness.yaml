# TP+PLS against MOSA and MOGLS on makespan and tardiness.
#
# Tables 7 and 8, on instances of the paper's design. Minella's files can take their place.
name: tp-pls-makespan-tardiness
objectives: [makespan, tardiness]
budget: {seconds: 0.1 * n * m}
seeds: 25
instances:
  - generate: {family: taillard, jobs: [20, 50, 100], stages: [5, 10, 20], count: 10}
  - generate: {family: taillard, jobs: 200, stages: [10, 20], count: 10}
solvers: [tp-pls, mosa, mogls]
baseline: tp-pls
table: {indicator: pareto_better, rows: size}
quick:
  budget: {evaluations: 1000000}
  seeds: 2
  instances:
    - generate: {family: taillard, jobs: [20, 50], stages: 10, count: 5}
