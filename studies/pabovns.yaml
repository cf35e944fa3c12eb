# PABOVNS (Tian et al. 2016) against MOPGA, NSGA-II and its three ablations.
#
# Tables 1 to 3. The paper judges by IGD: flowfront report results --study pabovns --indicator igd
# Its reference fronts come from longer runs: see `flowfront init pabovns-reference`.
name: pabovns
objectives: [setup_time, weighted_tardiness]
budget: {seconds: 0.5 * n * m}
seeds: 1
instances:
  - generate: {family: pabovns, jobs: [30, 80, 100], stages: [3, 5, 8], count: 30, seed: 1}
solvers:
  - pabovns
  - {solver: pabovns, label: fixed-order, params: {selection: fixed}}
  - {solver: pabovns, label: phase-1, params: {phases: neighbourhood}}
  - {solver: pabovns, label: phase-2, params: {phases: relinking}}
  - mopga
  - solver: nsga2
    params:
      population: 500
      crossover: two-point
      mutation: insertion
      mutation_scope: child
      local_search: true
      dispatch: job-wise
      assignment: first-available
baseline: pabovns
table: {indicator: igd, rows: size, labels: [pabovns, mopga, nsga2]}   # its Table 3

quick:
  budget: {evaluations: 3000000}
  instances:
    - generate: {family: pabovns, jobs: 30, stages: [3, 5, 8], count: 4, seed: 1}
