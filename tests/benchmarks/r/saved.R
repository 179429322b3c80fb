# Times an installed mizer on a saved model: the best CPU seconds of project(). Loading the model is not timed.
if (!exists("%||%")) `%||%` <- rlang::`%||%`  # mizer needs it, and R has it only from 4.4
suppressMessages(library(mizer))
arguments <- commandArgs(trailingOnly = TRUE)
file <- arguments[1]
model <- suppressWarnings(validParams(if (grepl("rds$", file, ignore.case = TRUE)) readRDS(file) else get(load(file))))
run <- function() project(model, t_max = as.integer(arguments[2]), dt = 0.1, progress_bar = FALSE)
cat(min(replicate(3, sum(system.time(run())[c("user.self", "sys.self")]))), "\n")
