"""How regressors act: through curves, lags and the time of the season."""
