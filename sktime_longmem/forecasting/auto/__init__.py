"""AutoLongMemory: an ensemble that forecasts, and a ranking that describes."""
