"""The stated limits of a study. Each is checked before the work that it bounds."""

MOST_RUNS = 10_000_000
MOST_ENTRIES = 10_000  # grids expanded
MOST_BUDGETS = 20
MOST_INSTANCES = 100_000
MOST_SEED = 2**63 - 1  # stored as a signed 64-bit integer

MOST_FILE_BYTES = 2**20
MOST_VALUES = 100_000  # aliases expanded
MOST_DEPTH = 20
MOST_EXPRESSION_CHARACTERS = 200
