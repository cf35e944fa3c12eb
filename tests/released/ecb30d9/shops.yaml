objectives: makespan
budget: {evaluations: 100}
instances: [plant.json, {file: plant.json, prefix: again-}]
solvers:
  - neh
  - {solver: "mine:SOLVER", files: settings.cfg, grid: {batch: [2, 3]}}
  - {function: "mine:of_shop"}
  - {function: "mine:of_shop", label: with a file, params: {config: settings.cfg, sizes: [1, 2]}}
  - {command: [./solver.sh, "{instance}", "{params}"], params: {config: settings.cfg, gone: null}}
  - {command: [./solver.sh, "{instance_file}"], label: original, time_limit: 30}
  - {command: [./solver.sh, "{instance_file}"], label: layout, instance_format: taillard}
  - {command: [./solver.sh, "{evaluations}"], label: pattern, output: 'Cmax = (\d+)'}
store: store
