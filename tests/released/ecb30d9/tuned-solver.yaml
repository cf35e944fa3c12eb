objectives: makespan
budget: {evaluations: 40}
instances: ta001
strict: true
tune: {solver: "mine:SOLVER", instances: ta002, runs: 20, loss: anytime}
store: store
