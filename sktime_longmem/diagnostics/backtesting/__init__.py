"""Forecasts from past cutoffs, and their scores."""
