import pytest
from new_family import TwoScaleARMA
from sktime.utils.estimator_checks import check_estimator

import sktime_longmem
from sktime_longmem import memory, transformations

CLASSES = [
    getattr(package, name)
    for package in (sktime_longmem, transformations, memory)
    for name in package.__all__
] + [TwoScaleARMA]


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_whole_sktime_suite(cls):
    assert not cls.get_class_tag("tests:skip_by_name")
    results = check_estimator(cls, verbose=False)
    assert len(results) > 30
    assert {test: r for test, r in results.items() if r != "PASSED"} == {}
