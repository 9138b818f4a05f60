"""The classes that all forecasters of one series are built on."""
