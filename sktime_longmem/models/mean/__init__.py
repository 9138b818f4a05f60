"""The mean of a model, which is a sum of terms."""
