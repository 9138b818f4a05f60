"""The global search of Whittle's objective, from which estimators start."""
