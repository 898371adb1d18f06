# Rscript stochvol.R DRAWS BURN_IN SEED < returns
# Prints the seconds that sampling took, without starting R, and then the draws of mu, phi and sigma.
library(stochvol)
settings <- as.integer(commandArgs(trailingOnly = TRUE))
y <- scan(file("stdin"), quiet = TRUE)
priors <- specify_priors(mu = sv_normal(0, 100), phi = sv_beta(5, 1.5), sigma2 = sv_gamma(0.5, 0.5))
start <- list(mu = log(var(y)), phi = 0.9, sigma = 0.3, nu = Inf, rho = 0, beta = NA, latent0 = log(var(y)))

# The direct route to the compiled sampler: no checks, no summaries, and only the last day of each path kept.
chain <- function(draws, burnin) {
  svsample_fast_cpp(
    y, draws = draws, burnin = burnin, priorspec = priors, keeptime = "last",
    startpara = start, startlatent = rep(start$mu, length(y))
  )
}

invisible(chain(10, 0))
set.seed(settings[3])
seconds <- system.time(result <- chain(settings[1], settings[2]))[["elapsed"]]
cat(seconds, "\n")
write.table(result$para[, c("mu", "phi", "sigma")], row.names = FALSE, col.names = FALSE)
