# VNS-PA (Mousavi et al. 2018) against simulated annealing, and without each of its provisions.
#
# Tables 4 to 6, on every combination of Table 1's levels, of which the paper took ten per class.
# The paper gives the two unequal time; here they get the same. It judges by the Z score:
# flowfront report results --study vns-pa --indicator z_score
# Its annealing must have been weak. So is `sa-weak`, which never cools.
name: vns-pa
objectives: [makespan, tardiness]
budget: {seconds: 0.01 * n * steps}
seeds: 3
instances:
  - generate: {family: vns-pa, jobs: [10, 15, 20], stages: [5, 7, 10], layers: [1, 2], seed: 1,
               machines: 1-3, times: 10-20, setups: 3-6, learning: [-0.152, -0.514]}
  - generate: {family: vns-pa, jobs: [25, 30, 35], stages: [10, 12, 15], layers: [2, 3], seed: 1,
               machines: 1-6, times: 10-40, setups: 5-10, learning: [-0.152, -0.514]}
  - generate: {family: vns-pa, jobs: [40, 50, 60], stages: [15, 17, 20], layers: [3, 4], seed: 1,
               machines: 1-9, times: 10-100, setups: 11-22, learning: [-0.152, -0.514]}
solvers:
  - {solver: vns-pa, grid: {weight: [0.25, 0.5, 0.75]}}
  - {solver: sa, grid: {weight: [0.25, 0.5, 0.75]}}
  - &weak {solver: sa, label: sa-weak, params: {cooling: 1}}
  - {solver: vns-pa, label: no-trade-off, params: {trade_off: false}}
  - {solver: vns-pa, label: no-distance, params: {distance: false}}
  - {solver: vns-pa, label: no-improvement, params: {improvement: false}}
  - {solver: vns-pa, label: no-rpd, params: {rpd: false}}
  - {solver: vns-pa, label: no-convex, params: {convex: false}}
  - {solver: vns-pa, label: no-normalised, params: {normalised: false}}
  - {solver: vns-pa, label: no-deviation, params: {deviation: false}}
baseline: vns-pa weight=0.5
table: {indicator: z_score, rows: jobs, labels: [vns-pa weight=0.5, sa weight=0.5, sa-weak]}

quick:
  budget: {evaluations: 30000}
  instances:
    - generate: {family: vns-pa, jobs: [10, 15, 20], stages: [5, 7, 10], layers: [1, 2], seed: 1,
                 machines: 1-3, times: 10-20, setups: 3-6, learning: [-0.152, -0.514]}
  solvers: [vns-pa, sa, *weak]
  baseline: vns-pa
  table: {indicator: z_score, rows: jobs}
