import numba

from vecm_garch.core.jit import Kernel


def double(x):
    return 2 * x


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def refuse(self):
        raise RuntimeError("cannot cache function: no locator available")

    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", refuse)
    assert Kernel(double)(21) == 42
