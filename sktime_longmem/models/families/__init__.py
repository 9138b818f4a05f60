"""The fractional part of each model."""
