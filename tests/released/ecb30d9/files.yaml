objectives: cost
seeds: 2
instances: {file: cases/*.txt, format: opaque}
solvers:
  - {function: "mine:of_file", params: {size: 5}}
  - {command: [./solver.sh, "{instance}"]}
store: store
