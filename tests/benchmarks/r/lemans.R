# Times an installed LeMaRns. Building its parameters is not timed.
source("timing.R")
suppressMessages(library(LeMaRns))

parameters <- LeMansParam(
  df = data.frame(species_names = species$species, species[c("Linf", "W_a", "W_b", "k", "Lmat")],
                  a = species$rec_a, b = species$rec_b),
  gdf = data.frame(catch_species = gears$species, curve = gears$curve, gear_name = gears$gear,
                   max_catchability = gears$max_catchability),
  tau = interaction, eta = gears$eta, L50 = gears$L50, other = setting("other_food"), nsc = setting("n_classes")
)
by_year <- matrix(effort[unique(gears$gear)], years, length(effort), byrow = TRUE)
report(
  function() run_LeMans(parameters, years = years, effort = by_year),
  function(output) colSums(output@N[, , dim(output@N)[3]] * parameters@wgt)
)
