# Reads one fold a line (period, then values); writes means, then ten quantiles.
suppressMessages(library(forecast))
arguments <- commandArgs(trailingOnly = TRUE)
method <- match.fun(arguments[1])
h <- as.integer(arguments[2])
for (line in readLines(file("stdin"))) {
  values <- as.numeric(strsplit(line, " ")[[1]])
  y <- ts(values[-1], frequency = values[1])
  out <- tryCatch({
    f <- suppressWarnings(forecast(method(y), h = h, level = c(10, 30, 50, 70, 90)))
    c(f$mean, f$lower[, 5:1], f$upper)
  }, error = function(e) rep(NaN, 11 * h))
  cat(out, "\n")
  flush(stdout())
}
