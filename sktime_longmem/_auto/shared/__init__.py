"""The automatic forecast of many series, which pool their evidence."""
