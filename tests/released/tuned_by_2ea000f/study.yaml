objectives: makespan
budget: {evaluations: 300}
instances: ta001
tune:
  solver: ig
  instances: ta002
  runs: 20
  space: {removed_jobs: {low: 2, high: 8}, temperature: {low: 0.1, high: 2}}
store: store
