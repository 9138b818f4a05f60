"""Long-memory forecasters for sktime."""

__version__ = "0.1.0"
