# The store beside this file is of format 1, and its runs are made up. Never write it again.
name: kept
objectives: [makespan, flowtime]
budget: {evaluations: 100}
seeds: 2
instances: [plant.json]
solvers:
  - {label: a, command: [./solver.sh, "{seed}", "{params}"], params: {size: 2}}
  - {label: b, command: [./solver.sh, "{seed}"]}
store: store
