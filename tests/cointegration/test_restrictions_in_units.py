"""Restrictions on series whose units are far apart."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import load
from vecm_garch import RobustVECM

DANISH = load("danish")
NORMAL = "{lrm} * ec1:lrm = 1, ec2:lrm = 0, {ibo} * ec2:ibo = 1, "
CYCLE = NORMAL + (
    "{lry} * ec1:lry + {ibo} * ec1:ibo = 0, {lry} * ec1:lry + {ide} * ec1:ide = 0, "
    "{ibo} * ec1:ibo + {ide} * ec1:ide = 2"
)
CHAIN = NORMAL + "{lry} * ec1:lry + {ibo} * ec1:ibo = 0, {ibo} * ec1:ibo + {ide} * ec1:ide = 0"
EACH = [
    "{lry} * lry - {ide} * ide = 0",
    "{lry} * lry + {ide} * ide = 0, {lrm} * lrm - {ide} * ide = 0",
]


def ratio(beta, units):
    units = dict(zip(DANISH, units, strict=True))
    text = beta.format(**units) if isinstance(beta, str) else [x.format(**units) for x in beta]
    fit = RobustVECM(DANISH * list(units.values()), coint_rank=2, deterministic="co").fit()
    return fit.test_restrictions(text, method="asymptotic")


@pytest.mark.parametrize("large", [[0], [1], [2], [3], [0, 1], [0, 3], [1, 2], [1, 3]])
@pytest.mark.parametrize(
    "beta",
    [CYCLE, pytest.param(CHAIN, marks=pytest.mark.simulation), EACH],
    ids=["cycle", "chain", "each"],
)
def test_the_statistic_and_its_df_do_not_depend_on_them(beta, large):
    plain, far = ratio(beta, [1] * 4), ratio(beta, np.where(np.isin(range(4), large), 1e12, 1))
    assert far.df == plain.df
    assert_allclose(far.test_statistic, plain.test_statistic, rtol=1e-5)


@pytest.mark.parametrize("large", range(4))
def test_a_contradiction_is_refused_in_any_units(large):
    with pytest.raises(ValueError, match="contradict each other"):
        ratio(CYCLE + ", {lry} * ec1:lry = 5", 1e12 ** np.eye(4)[large])
