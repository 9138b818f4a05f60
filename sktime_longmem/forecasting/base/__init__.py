"""The class that all forecasters of one series are built on."""
