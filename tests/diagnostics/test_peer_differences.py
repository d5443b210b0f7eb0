"""The reasons that docs/from-r-and-gretl.md gives turn our figures into the peers'."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import canada, study, uk_model
from vecm_garch import RobustVECM


@pytest.fixture
def res():
    return RobustVECM(canada()[["rw", "prod", "e", "U"]], k_ar_diff=2, deterministic="coli").fit()


def test_vars_counts_the_portmanteau_as_for_a_var(res):
    test, peer = res.test_whiteness(16), study("ca_vecm")["PT"]
    assert_allclose(test.test_statistic, peer["stat"])
    assert (test.df, peer["df"]) == (16 * (16 - 2) - 4, 16 * (16 - 3) + 4)


def test_vars_runs_breusch_godfrey_on_free_levels(res):
    resid, rows = res.resid, res.nobs
    free = np.vstack([res._sample.short[0], res._sample.levels[0]]).T
    lags = np.hstack([np.vstack([np.zeros((j, 4)), resid[:-j]]) for j in range(1, 6)])
    left = [resid - x @ np.linalg.lstsq(x, resid, rcond=None)[0] for x in (free, np.c_[free, lags])]
    statistic = rows * (4 - np.trace(np.linalg.solve(*(own.T @ own for own in left))))
    assert_allclose(statistic, study("ca_vecm")["BG"]["stat"], rtol=1e-6)
    assert round(res.lm_autocorr(5, None).test_statistic, 2) == 78.10


def test_gretl_leaves_the_relation_out_of_raos_degrees_of_freedom(res):
    for h, expected in enumerate(study("ca_gretl")["rao_F"], 1):
        test = res.lm_autocorr(h, None, "f")
        power = np.sqrt((256 * h**2 - 4) / (11 + 16 * h**2))
        assert round(test.test_statistic * int(test.df[1] + power) / test.df[1], 3) == expected


def test_peers_divide_the_covariance_by_fewer_rows(res):
    assert_allclose(res.tvalues_alpha.ravel() * (71 / 81) ** 0.5, study("ca_vecm")["t_alpha"])
    gretl = [0.65093, 0.72917, 1.5565, 0.29691]
    assert_allclose(res.stderr_coint[1:, 0] * (81 / 70) ** 0.5, gretl, rtol=1e-4)


def test_urcas_tests_of_known_and_partly_known_vectors():
    res = uk_model().fit(normalize=["p1", "i1"])
    for vector, peer in [
        ("p1 = 1, p2 = -1, e12 = -1, i1 = 0, i2 = 0", study("uk_H5_ppp")["t"]),
        ("i1 = 1, i2 = -1, p1 = 0, p2 = 0, e12 = 0", study("uk_H5_uip")["t"]),
        ("i1 = 0, i2 = 0", study("uk_H6_gretl")),
    ]:
        test = res.test_restrictions([vector, None], method="asymptotic")
        assert_allclose([test.lr_statistic, test.df], [peer["LR"], peer["df"]], rtol=1e-5)
