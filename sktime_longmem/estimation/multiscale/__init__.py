"""The variances of a sum of atoms."""
