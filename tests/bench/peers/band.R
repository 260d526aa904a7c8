# band.R LIBRARY SAMPLES METHOD RTOL: prints the seconds taken, and then the band of N1 at each time.
arguments <- commandArgs(TRUE)
dyn.load(arguments[1])
lags <- seq(0.1, 1.9, length.out = as.integer(arguments[2]))
rtol <- as.numeric(arguments[4])
prey <- function(tau) {
  deSolve::dede(c(15, 5), 0:300, "rates", tau, method = arguments[3], rtol = rtol, atol = rtol / 100,
                dllname = "delayed_lv", initfunc = "start", control = list(mxhist = 1000))[, 2]
}
invisible(prey(1))
begin <- Sys.time()
runs <- vapply(lags, prey, numeric(301))
band <- apply(runs, 1, range)
writeLines(sprintf("%.17g", c(as.numeric(Sys.time() - begin, units = "secs"), runs[, length(lags)], band)))
