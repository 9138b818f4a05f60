"""Scales of the innovations that change with time."""
