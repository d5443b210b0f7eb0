import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import het_arch

from vecm_garch import RobustVAR


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_each_equation_matches_statsmodels(fisher):
    res = RobustVAR(fisher).fit(3)
    test = res.lm_arch(3, "univariate")
    for name in res.names:
        row = test.table.loc[name, ["test_statistic", "pvalue", "f_statistic", "f_pvalue"]]
        assert_allclose(row, het_arch(res.resid[name], 3)[:4], rtol=1e-8)
    assert test.conclusion.tolist() == ["reject", "reject"]
    combined = res.lm_arch(3, "combined")
    assert combined.pvalue == pytest.approx(1 - (1 - test.pvalue.min()) ** 2)


def test_a_wild_bootstrap_is_refused(fisher):
    with pytest.raises(ValueError, match="None, 'iid'"):
        RobustVAR(fisher).fit(3).lm_arch(2, bootstrap="wild")
