import re
from importlib import import_module
from pathlib import Path

import new_family
from numpy.testing import assert_array_less
from oracles import assert_conditions_exactly, simulated

from sktime_longmem import ARFIMA
from sktime_longmem.spectral import Factor


def test_the_recipe_uses_public_names_only():
    source = Path(new_family.__file__).read_text()
    assert not re.search(r"\._[a-z]", source)
    for package, names in re.findall(r"^from (\S+) import (.+)", source, re.M):
        assert set(names.split(", ")) <= set(import_module(package).__all__)


def test_a_new_family_has_every_shared_option():
    own = {"p", "d", "g", "lam", "q"}
    shared = set(ARFIMA().get_params()) - own
    assert set(new_family.TwoScaleARMA().get_params()) == own | shared


def test_one_short_file_gives_a_working_model():
    y = simulated(20_000, Factor(0.2), Factor(0.9, lam=0.2))
    model = new_family.TwoScaleARMA().fit(y)
    errors = abs(model.params_[:3] - [0.2, 0.9, 0.2])
    assert_array_less(errors, 3 * model.stderr_[:3])
    assert_array_less(model.stderr_[:3], 0.1)
    assert_conditions_exactly(model.set_params(lam=0.2).fit(y[:200]), y[:200])
