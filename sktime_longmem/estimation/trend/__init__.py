"""Smooth trends, and the band of any trend."""
