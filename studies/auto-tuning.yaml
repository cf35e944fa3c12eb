# Races auto's defaults for two objectives against other settings, on generated shops.
name: auto-tuning
objectives: [makespan, tardiness]
budget: {seconds: 0.5}
seeds: 2
instances:
  - generate: {family: taillard, jobs: [30, 100], stages: 10, count: 2, seed: 12}
  - generate: {family: taillard-setups, jobs: 50, stages: 10, count: 2, seed: 12}
  - generate: {family: boga, jobs: [30, 60], stages: 5, count: 4, seed: 12}
  - generate: {family: vns-pa, jobs: [20, 30], stages: 5, count: 2, seed: 12}
tune:
  solver: auto
  instances:
    - generate: {family: taillard, jobs: [30, 100], stages: [5, 20], seed: 11}
    - generate: {family: taillard-setups, jobs: 50, stages: 10, count: 2, seed: 11}
    - generate: {family: boga, jobs: [30, 60], stages: 5, count: 6, seed: 11}
    - generate: {family: vns-pa, jobs: [20, 30], stages: 5, count: 2, seed: 11}
  runs: 600
  seed: 1
  space:
    reheat: {low: 0.1, high: 1, log: true}
    cold: {low: 0.04, high: 0.3, log: true}
    hybrid_heat: {low: 0.2, high: 1.5, log: true}
    blocks: {low: 0.0, high: 0.7}
    far: {low: 0.0, high: 0.9}
    end_share: {low: 0.1, high: 0.7}
    beam_share: {low: 0.3, high: 0.95}
    rounds: {low: 4, high: 40, log: true}
    trial_share: {low: 0.02, high: 0.3}
    sequence_share: {low: 0.1, high: 0.7}
    sequence_hot: {low: 0.005, high: 0.1, log: true}

quick:
  budget: {seconds: 0.05}
  tune: {runs: 100}
