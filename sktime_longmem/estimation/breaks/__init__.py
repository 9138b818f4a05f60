"""Dates at which the level or the slope of a series with memory changes."""
