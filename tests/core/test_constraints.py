import pytest

from vecm_garch.core.constraints import parse


@pytest.mark.parametrize("name", ["-a", "=a", "(a)", "1"])
def test_a_name_that_reads_as_arithmetic_is_refused(name):
    with pytest.raises(ValueError, match=r"cannot be told from .* Rename the columns"):
        parse(f"{name} = 0", [name, "a"])


def test_such_a_name_leaves_the_others_usable():
    R, q = parse("a = 2", ["-a", "a"])
    assert (R.tolist(), q.tolist()) == ([[0, 1]], [2])
