"""Find seasons, list candidate models and weigh them."""

from sktime_longmem._selection._select import SearchOptions, select
from sktime_longmem._selection._sinusoid_search import find_sinusoids
