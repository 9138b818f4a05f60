"""Standard errors, and the warnings about a fit."""
