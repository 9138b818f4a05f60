"""Fitted objects as plain values, which outlive our modules and those of sktime."""

from sktime_longmem._saving._classes import FORMAT, register
from sktime_longmem._saving._plain import Plain, from_plain, to_plain
