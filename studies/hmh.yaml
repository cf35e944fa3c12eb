# HMH and MOHM (Behnamian and Fatemi Ghomi 2011) against RNDSA and NSGA-II.
#
# Tables 3 to 5, on the 252 scenarios of Table 1. The paper judges by its own RPD, at each weight
# and power: flowfront report results --study hmh --indicator rpd_hmh --weight 0.5 --power 2
# Its RNDSA was weak. So is `rndsa-weak`, which never cools.
name: hmh
objectives: [time_cost, resource_cost]
budget: {seconds: 0.005 * n ** 2 * machines / m}
seeds: 6
instances:
  - generate: {family: hmh, jobs: 6, machines: [1, 2, 1-4, 1-6], stages: [2, 4, 8],
               times: [50-70, 20-100], skip: [0, 0.05, 0.4], count: 6, seed: 1}
  - generate: {family: hmh, jobs: [30, 100], machines: [1, 2, 10, 1-4, 1-10], stages: [2, 4, 8],
               times: [50-70, 20-100], skip: [0, 0.05, 0.4], count: 6, seed: 1}
solvers:
  - {solver: hmh, grid: {power: [1, 2, 100]}}
  - {solver: hmh, grid: {weight: [0, 0.2, 0.8, 1]}}
  - {solver: rndsa, grid: {power: [1, 2, 100]}}
  - {solver: rndsa, grid: {weight: [0, 0.2, 0.8, 1]}}
  - {solver: rndsa, label: rndsa-weak, params: {cooling: 1}}
  - mohm
  - {solver: rndsa, label: rndsa-front, params: {vary_weight: true}}
  - {solver: nsga2, params: {encoding: hmh}}
baseline: hmh power=1
table: {indicator: rpd_hmh, rows: size, labels: [hmh power=1, rndsa power=1, rndsa-weak]}

quick:
  budget: {evaluations: 100000}
  seeds: 2
  baseline: hmh
  table: {indicator: rpd_hmh, rows: machines, labels: [hmh, rndsa, rndsa-weak]}
  instances:
    - generate: {family: hmh, jobs: 30, machines: [2, 1-4], stages: [2, 4, 8], skip: [0, 0.4],
                 seed: 1}
  solvers:
    - hmh
    - rndsa
    - {solver: rndsa, label: rndsa-weak, params: {cooling: 1}}
    - mohm
    - {solver: rndsa, label: rndsa-front, params: {vary_weight: true}}
    - {solver: nsga2, params: {encoding: hmh}}
