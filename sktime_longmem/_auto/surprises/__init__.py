"""Outliers, new levels and recurring events, each weighed by its evidence."""
