"""Estimators and their fitted parts as plain values."""
