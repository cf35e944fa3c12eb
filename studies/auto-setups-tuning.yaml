# Races auto's defaults for the makespan with setups and one job order against other settings.
name: auto-setups-tuning
objectives: makespan
budget: {seconds: 0.5}
seeds: 2
instances:
  - generate: {family: taillard-setups, jobs: [50, 100], stages: 10, setups: [1-9, 1-124], count: 3, seed: 12}
tune:
  solver: auto
  instances:
    - generate: {family: taillard-setups, jobs: [50, 100], stages: [5, 10], setups: [1-9, 1-49, 1-124], seed: 11}
  runs: 150
  seed: 1
  space:
    block: {low: 3, high: 25}
    rebuild_hot: {low: 0.02, high: 0.5, log: true}
    rebuild_cold: {low: 0.003, high: 0.1, log: true}

quick:
  budget: {seconds: 0.05}
  tune: {runs: 100}
