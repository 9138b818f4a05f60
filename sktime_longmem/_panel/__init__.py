"""What ties the series of a panel together: their coherence, and their totals."""

from sktime_longmem._panel._coherence import Coherence
from sktime_longmem._panel._hierarchy import (
    N_DRAWS,
    Hierarchy,
    ReconciledDistribution,
)
