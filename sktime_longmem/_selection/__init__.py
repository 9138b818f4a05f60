"""Find seasons, list candidate models and weigh them."""

from sktime_longmem._selection._options import SearchOptions
from sktime_longmem._selection._seasons import find_seasons, is_sharp, rival_seasons
from sktime_longmem._selection._select import Mixture, select
from sktime_longmem._selection._sinusoid_search import find_sinusoids
