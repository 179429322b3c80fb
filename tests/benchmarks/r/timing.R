# Shared by the two scripts here. Each is given a folder of tables, the years to run and how often.
arguments <- commandArgs(trailingOnly = TRUE)
folder <- arguments[1]
years <- as.integer(arguments[2])
repeats <- as.integer(arguments[3])

table_of <- function(name, ...) read.csv(file.path(folder, paste0(name, ".csv")), check.names = FALSE, ...)
settings <- table_of("settings")
setting <- function(name) as.numeric(settings$value[settings$name == name])
interaction <- as.matrix(table_of("interaction", row.names = 1))
species <- table_of("species")
gears <- table_of("gears")
effort <- unlist(table_of("effort")[1, -1])

# Prints the best CPU seconds of `run`, and the most MiB that R held for it; writes the final biomass by species.
report <- function(run, final_biomass) {
  before <- sum(gc(reset = TRUE)[, 2])
  seconds <- Inf
  for (turn in seq_len(repeats)) {
    output <- NULL
    seconds <- min(seconds, sum(system.time(output <- run())[c("user.self", "sys.self")]))
    if (turn == 1) peak <- sum(gc()[, 6]) - before
  }
  writeLines(format(final_biomass(output), digits = 17), file.path(folder, "biomass.txt"))
  cat(seconds, peak, "\n")
}
