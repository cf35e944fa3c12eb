# The reference fronts for the study `pabovns`, from runs of ten times its budget.
#
# Section 5.2. After both sweeps:
#   flowfront export results --study pabovns-reference --out reference.csv
#   flowfront import results reference.csv --study pabovns --reference
name: pabovns-reference
objectives: [setup_time, weighted_tardiness]
budget: {seconds: 5 * n * m}
seeds: [2]
instances:
  - generate: {family: pabovns, jobs: [30, 80, 100], stages: [3, 5, 8], count: 30, seed: 1}
solvers:
  - pabovns
  - mopga
  - solver: nsga2
    params: {population: 500, mutation_scope: child, local_search: true, dispatch: job-wise,
             assignment: first-available}

quick:
  budget: {evaluations: 30000000}
  instances:
    - generate: {family: pabovns, jobs: 30, stages: [3, 5, 8], count: 4, seed: 1}
