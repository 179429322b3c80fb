# Times an installed mizer, with its own default sums. Building its parameters is not timed.
source("timing.R")
if (!exists("%||%")) `%||%` <- rlang::`%||%`  # mizer needs it, and R has it only from 4.4
suppressMessages(library(mizer))

parameters <- suppressMessages(newMultispeciesParams(
  species, interaction, no_w = setting("no_w"), min_w_pp = setting("min_w_pp"), kappa = setting("kappa"),
  gear_params = gears
))
report(
  function() suppressMessages(project(parameters, effort = effort, t_max = years, dt = 0.1, progress_bar = FALSE)),
  function(output) getBiomass(output)[years + 1, ]
)
