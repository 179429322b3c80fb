# Writes variants.RData: small models that each use one of mizer's options, and mizer's biomass in each for 5 years.
if (!exists("%||%")) `%||%` <- rlang::`%||%`  # mizer needs it, and R has it only from 4.4
suppressMessages(library(mizer))
table <- data.frame(species = c("small", "large"), w_inf = c(90, 4000), w_mat = c(20, 700), w_min = c(0.001, 0.01),
                    beta = c(300, 80), sigma = c(0.8, 0.7), h = c(25, 35), R_max = c(2e10, 1e9), erepro = 0.1,
                    sel_func = "sigmoid_length", l25 = c(10, 30), l50 = c(12, 36), a = 0.01, b = 3)
build <- function(table, ...) {
    model <- suppressMessages(newMultispeciesParams(table, no_w = 24, min_w_pp = 1e-9, ...))
    initial_effort(model) <- 0.4
    setInitialValues(model, project(model, t_max = 3, progress_bar = FALSE))
}
plain <- build(table)
humped_pred_kernel <- function(ppmr, beta) pmax(0, 1 - (log(ppmr / beta) / 3)^2)
models <- list(
    plain = plain,
    ricker = build(cbind(table, ricker_b = 1e-12), RDD = "RickerRDD"),
    shepherd = build(cbind(table, sheperd_b = 1e-10, sheperd_c = 1.3), RDD = "SheperdRDD"),
    unlimited = build(table, RDD = "noRDD"),
    constant = build(cbind(table, constant_reproduction = 3e9), RDD = "constantRDD"),
    logistic = build(table, resource_dynamics = "resource_logistic"),
    fixed_resource = build(table, resource_dynamics = "resource_constant"),
    own_kernel = build(cbind(table, pred_kernel_type = c("humped", "lognormal"))),
    explicit_kernel = setPredKernel(plain, pred_kernel = getPredKernel(plain) * c(1, 0.7)),
    unsated = build(cbind(transform(table, h = Inf), gamma = 1e-10, ks = 2)),
    numbered = build(transform(table, species = 1:2)),
    background = markBackground(plain, "small"),
    external = build(cbind(table, E_ext = c(0, 4), z_ext = c(0.3, 0)))
)
edited <- plain
wave <- 1 + 0.3 * sin(seq_along(w(plain)))
for (name in c("search_vol", "intake_max", "metab", "mu_b")) slot(edited, name)[2, ] <- slot(edited, name)[2, ] * wave
edited@psi[1, ] <- pmin(1, (w(plain) / 400)^2)
edited@maturity[1, ] <- edited@maturity[1, ]^2
edited@selectivity["large", "large", ] <- edited@selectivity["large", "large", ] / wave
edited@ext_encounter[1, ] <- wave * w(plain)^0.7
edited@rr_pp[] <- 3
models$edited <- edited
odd <- plain
odd@species_params <- as.data.frame(odd@species_params)
odd@species_params$pred_kernel_type <- factor(odd@species_params$pred_kernel_type)
odd@species_params$gamma <- matrix(odd@species_params$gamma)
odd@species_params$remarks <- list(1:3, "caf\u00e9")
models$odd_columns <- odd
models$run <- project(plain, t_max = 4, effort = 0.9, progress_bar = FALSE)
biomass <- lapply(models, function(model) {
    if (is(model, "MizerSim")) model <- setInitialValues(model@params, model)
    getBiomass(project(model, t_max = 5, progress_bar = FALSE))[, ]
})
ownMort <- function(params, ...) mizerMort(params, ...)
models$own_rate <- setRateFunction(plain, "Mort", "ownMort")
save(models, biomass, file = "variants.RData", compress = "xz")
