# TP+PLS (Dubois-Lacoste et al. 2011) against MOSA, MOGLS and its own parts.
#
# Sections 4 and 5, for makespan and flowtime. `flowfront init --list` has the four other pairs.
name: tp-pls
objectives: [makespan, flowtime]
budget: {seconds: 0.1 * n * m}
seeds: 25
instances:
  - ta001..ta110
solvers:
  - tp-pls
  - mosa
  - mogls
  - tpls
  - {solver: tpls, label: tpls+cw, params: {cw_step: true}}
  - {solver: tpls, label: restart, params: {restart: true}}
  - {solver: tpls, grid: {weights: [1to2, 2to1, double]}}
  - {solver: tpls, grid: {scalarizations: [10, 20, 40, 80]}}
  - {solver: pls, grid: {seeding: [ig, neh, random]}}
  - {solver: pls, grid: {moves: [insertion, exchange]}}
baseline: tp-pls
table: {indicator: pareto_better, rows: size, labels: [tp-pls, mosa, mogls]}   # Tables 7 and 8

quick:
  budget: {evaluations: 1000000}
  seeds: 2
  instances: [ta041..ta050]
  solvers:
    - tp-pls
    - mosa
    - mogls
    - tpls
    - {solver: tpls, label: tpls+cw, params: {cw_step: true}}
    - {solver: tpls, label: restart, params: {restart: true}}
    - {solver: pls, grid: {seeding: [ig, random]}}
