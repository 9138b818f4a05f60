"""What forecasters and transformers share in handling pandas series."""
