# Time one peer: Rscript peers.R WORK DATA.csv LAGS
# Prints the best time in seconds, then the figures that show what it computed.
args <- commandArgs(TRUE)
y <- as.matrix(read.csv(args[2]))
p <- as.integer(args[3])
k <- ncol(y)
package <- c(rank = "VARtests", lm = "VARtests", granger = "vars", bekk = "BEKKs", ccc = "ccgarch",
  by_break = "svars", by_garch = "svars", svec = "vars", asymmetric_bekk = "BEKKs", unit_roots = "bootUR")
if (!suppressMessages(require(package[[args[1]]], character.only = TRUE, quietly = TRUE))) quit(status = 3)

run <- switch(args[1],
  rank = function() {
    test <- cointBootTest(y, r = 0:(k - 1), p = p, model = 2, B = 999, boot_type = "WB", verbose = FALSE)
    c(test$Q[k], test$WB.pv[k])
  },
  unit_roots = function() {
    test <- boot_ur(y, bootstrap = "SWB", B = 999, do_parallel = FALSE, show_progress = FALSE)
    c(NaN, test$p.value[1])  # its statistics are scaled differently
  },
  lm = {
    test <- ACtest(VARfit(y, p), h = 4, HCtype = "LM")
    function() {
      wild <- wildBoot(test, WBtype = "recursive", B = 999, HCtype = "LM", verbose = FALSE)
      c(test$Q[1], wild$WBr.pv[1])
    }
  },
  granger = {
    fit <- do.call(VAR, list(y = y, p = p))
    function() {
      test <- causality(fit, cause = colnames(y)[1], boot = TRUE, boot.runs = 999)$Granger
      c(test$statistic, NaN)  # its draws keep the data's covariance, so its p-value is another one
    }
  },
  by_break = {
    shocks <- id.cv(do.call(VAR, list(y = y, p = p)), SB = 59)
    function() {
      mb.boot(shocks, b.length = 15, n.ahead = 20, nboot = 199, nc = 1)
      shocks$Lik
    }
  },
  by_garch = {
    shocks <- id.garch(do.call(VAR, list(y = y, p = p)))
    function() {
      mb.boot(shocks, b.length = 15, n.ahead = 20, nboot = 199, nc = 1)
      shocks$Lik
    }
  },
  svec = {
    short <- long <- matrix(NA, k, k)
    short[4, 2] <- long[1, 2:4] <- long[, 4] <- 0
    vecm <- ca.jo(y, ecdet = "trend", K = p, spec = "transitory")
    shocks <- do.call(SVEC, list(vecm, LR = long, SR = short, r = 1, lrtest = FALSE))
    function() {
      irf(shocks, n.ahead = 20, runs = 199)
      c(shocks$SR[1, 1], NaN)
    }
  },
  bekk = function() bekk_fit(bekk_spec(), y)$log_likelihood,
  asymmetric_bekk = function() bekk_fit(bekk_spec(list(type = "bekk", asymmetric = TRUE)), y)$log_likelihood,
  ccc = function() {
    fit <- eccc.estimation(0.05 * diag(var(y)), diag(0.05, k), diag(0.9, k), cor(y), y, "diagonal")
    scaled <- fit$std.resid
    R <- fit$para.mat$R
    -0.5 * (sum(log(2 * pi * fit$h)) + nrow(y) * log(det(R)) + sum((scaled %*% solve(R)) * scaled))
  }
)

set.seed(1)
times <- c()
while (sum(times) < 5 || (length(times) < 5 && sum(times) < 15)) {
  times <- c(times, system.time(invisible(capture.output(figures <- run())))[["elapsed"]])
}
cat(extSoftVersion()[["BLAS"]], "\n")
cat(format(c(min(times), figures), digits = 15), "\n")
