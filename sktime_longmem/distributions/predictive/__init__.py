"""The laws of forecasts: sums of innovations, mixtures and transforms."""
