from sktime_longmem._seasons import find_seasons, is_sharp, rival_seasons
from sktime_longmem._selection._options import SearchOptions
from sktime_longmem._selection._select import Mixture, select
