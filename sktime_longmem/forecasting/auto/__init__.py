"""AutoLongMemory: a combination that forecasts, and a ranking that describes."""
