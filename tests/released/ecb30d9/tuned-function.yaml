objectives: cost
instances: {file: cases/low.txt, format: opaque}
tune:
  function: mine:of_file
  instances: {file: cases/high.txt, format: opaque}
  runs: 30
  space:
    size: {low: 1, high: 20, default: 2}
    mode: {choices: [plain, deep], ordered: true}
    rate: {low: 0.01, high: 1, log: true, when: {mode: [deep]}}
  forbidden: size == 7
  start: {size: 9, mode: plain}
store: store
