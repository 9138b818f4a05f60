"""Exact Gaussian conditioning, by Toeplitz algebra."""
