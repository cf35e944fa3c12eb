# Races auto's defaults for the makespan of hybrid shops against other settings.
name: auto-hybrid-tuning
objectives: makespan
budget: {seconds: 0.8}
seeds: 2
instances:
  - generate: {family: taillard-hybrid, jobs: 50, stages: [5, 10, 20], machines: [3, 5], count: 6, seed: 12}
tune:
  solver: auto
  instances:
    - generate: {family: taillard-hybrid, jobs: 50, stages: [5, 10, 20], machines: [3, 5], count: 6, seed: 11}
  runs: 400
  seed: 1
  space:
    hot: {low: 0.2, high: 1.2, log: true}
    cold: {low: 0.04, high: 0.25, log: true}
    far: {low: 0.0, high: 0.9}
    softness: {low: 0.07, high: 0.5, log: true}
    hardening: {low: 0.05, high: 0.6, log: true}
    smooth_hot: {low: 0.001, high: 0.03, log: true}
    alternations: {low: 0, high: 20}
    alternate_share: {low: 0.2, high: 0.97}
    alternate_hot: {low: 0.05, high: 0.6, log: true}

quick:
  budget: {seconds: 0.05}
  tune: {runs: 100}
