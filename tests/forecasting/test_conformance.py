import pytest
from sktime.utils.estimator_checks import check_estimator

import sktime_longmem


@pytest.mark.parametrize("name", sktime_longmem.__all__)
def test_whole_sktime_suite(name):
    cls = getattr(sktime_longmem, name)
    assert not cls.get_class_tag("tests:skip_by_name")
    results = check_estimator(cls, verbose=False)
    assert len(results) > 300
    assert {test: r for test, r in results.items() if r != "PASSED"} == {}
