"""Standard errors, and the reasons to doubt a fit."""
