# Runs irace in the current folder. Each run is a line to standard output, answered with its cost.
# The arguments are the budget, the seed and the number of instances. With a cutoff and a penalty
# factor after them, the budget is one of time, and irace caps its runs.
arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
timed <- length(arguments) > 3
answers <- file("stdin", "r")
parameters <- irace::readParameters("parameters.txt")

say <- function(kind, numbers, configuration) {
  values <- vapply(configuration[parameters$names], as.numeric, numeric(1))
  cat("\n", kind, " ", paste(c(numbers, values), collapse = " "), "\n", sep = "")
  flush(stdout())
}

settings <- list(
  parameters = parameters,
  targetRunner = function(experiment, scenario) {
    limit <- if (timed) experiment$bound else 0
    say("@run", c(experiment$instance, as.integer(experiment$seed), limit), experiment$configuration)
    cost <- as.numeric(readLines(answers, 1))
    if (timed) list(cost = cost, time = cost) else list(cost = cost)
  },
  instances = as.character(seq_len(arguments[3]) - 1),
  configurationsFile = "start.txt",
  seed = arguments[2],
  logFile = "",
  quiet = TRUE
)
budget <- if (timed) {
  list(maxTime = arguments[1], capping = TRUE, boundMax = arguments[4], boundPar = arguments[5],
       boundDigits = 2)
} else {
  list(maxExperiments = arguments[1])
}
say("@best", c(), irace::irace(irace::defaultScenario(c(settings, budget)))[1, ])
