# Times one R peer on the series in a binary file; prints seconds, then estimates.
arguments <- commandArgs(trailingOnly = TRUE)
y <- readBin(arguments[2], "double", file.size(arguments[2]) / 8)
invisible(suppressMessages(loadNamespace(arguments[1])))
work <- switch(arguments[1],
  fracdiff = function() with(fracdiff::fracdiff(y, nar = 1, nma = 1), c(d, ar, -ma)),
  forecast = function() forecast::forecast(forecast::arfima(y), h = 12)$model$d
)
times <- c()
for (i in seq_len(as.integer(arguments[3]))) {
  start <- Sys.time()
  estimates <- suppressWarnings(work())
  times <- c(times, as.numeric(Sys.time() - start, units = "secs"))
}
cat(min(times), estimates, "\n")
