"""A spectrum as a weighted sum of fixed atoms."""
