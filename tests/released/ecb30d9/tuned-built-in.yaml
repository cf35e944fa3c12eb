objectives: [makespan, flowtime]
budget: {evaluations: 400}
instances: ta001
tune: {solver: ig, instances: ta002..ta003, runs: 30}
store: store
