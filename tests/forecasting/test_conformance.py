import os
import re

import pytest
from new_family import TwoScaleARMA
from sktime.utils.estimator_checks import check_estimator

import sktime_longmem
from sktime_longmem import memory, transformations

CLASSES = [
    getattr(package, name)
    for package in (sktime_longmem, transformations, memory)
    for name in package.__all__
    if name[0].isupper()
] + [TwoScaleARMA]


# sktime fits every model to a few random values, so any doubt can be due.
# These differ from ARFIMA only in their filter, which sktime's suite hardly looks at.
# To save time each is tried with its last settings, unless SKTIME_LONGMEM_ALL is set.
FILTERS = re.compile(r"ARTFIMA|FGN|.*ARU?MA|GARTFIMA")


@pytest.mark.filterwarnings("ignore::sktime_longmem.estimation.FitWarning")
@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_whole_sktime_suite(cls):
    assert not cls.get_class_tag("tests:skip_by_name")
    is_brief = (
        FILTERS.fullmatch(cls.__name__) and "SKTIME_LONGMEM_ALL" not in os.environ
    )
    subject = cls(**cls.get_test_params()[-1]) if is_brief else cls
    results = check_estimator(subject, verbose=False)
    assert len(results) > 30
    assert {test: r for test, r in results.items() if r != "PASSED"} == {}
