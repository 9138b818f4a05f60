"""Estimate how regressors act, by penalised least squares under a spectrum."""
