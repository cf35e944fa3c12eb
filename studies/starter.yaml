# A small commented study to start from.
#
#   flowfront sweep study.yaml    runs every solver on every instance with every seed
#   flowfront tune study.yaml     tunes first, and adds `tuned` and `default` to the comparison
#
# Both end with a ranking and a report. A stored run is never repeated, so edit and run again.
name: first

# One or two of: makespan, flowtime, weighted_flowtime, tardiness, weighted_tardiness, setup_time,
# max_tardiness, tardy_jobs, resource_cost, time_cost.
objectives: [makespan, flowtime]

# For each run, with n jobs and m stages. Evaluations give the same result on every machine. To
# compare solvers in a paper, give them equal CPU time instead: {seconds: 0.01 * n * m}
budget: {evaluations: 1000 * n * m}

seeds: 3

# Paths are relative to this file.
instances:
  - ta011..ta020                       # Taillard's 120 are built in
  # - plant/*.json
  # - {file: orders.xlsx, machines: [2, 1, 3]}
  # - generate: {family: boga, jobs: [15, 25], stages: 5, count: 3, seed: 1}

# `flowfront solvers` lists them, with their parameters.
solvers:
  - pls
  - {solver: tpls, label: few-weights, params: {scalarizations: 6}}
  # - {solver: nsga2, grid: {population: [100, 500]}}
  # - {label: mine, command: [./mine, "{instance}", "{seed}", "{evaluations}"]}

tune:
  solver: tp-pls
  instances:                           # for training; the list above is the test set
    - generate: {family: taillard, jobs: 20, stages: 10, count: 10, seed: 2}
  runs: 300
  seed: 1
  # space:                             # by default, the ranges that the solver declares
  #   removed_jobs: {low: 2, high: 8}
  #   temperature: {low: 0.1, high: 10.0, log: true}

store: results                         # a folder, or s3://bucket/prefix

# What `--quick` replaces, for a first look.
quick:
  seeds: 2
  budget: {evaluations: 20 * n * m}
  tune: {runs: 60}
