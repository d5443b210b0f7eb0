"""What a release made public stays: each name, and each argument with its place and default."""

import ast
import json
from pathlib import Path

import pytest

from tests.stored.surface import surface

NOW = surface()
# Defaults that gave wrong results. The old values still work when they are passed.
CORRECTED = {("variance_decomposition", "bootstrap"), ("impulse_responses", "interval")}


def read(signature):
    """Return the positional names in order, and each name's default as text."""
    args = ast.parse(f"def f{signature}: pass").body[0].args
    positional = [arg.arg for arg in args.posonlyargs + args.args]
    defaults = dict(zip(positional[::-1], args.defaults[::-1], strict=False))
    defaults |= dict(zip((arg.arg for arg in args.kwonlyargs), args.kw_defaults, strict=True))
    named = {name: defaults.get(name) for name in [*positional, *defaults]}
    named |= {
        mark: ast.Constant(0) for mark, arg in (("*", args.vararg), ("**", args.kwarg)) if arg
    }
    return positional, {name: value and ast.unparse(value) for name, value in named.items()}


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("surface_*.json")), ids=lambda p: p.stem
)
def test_a_released_surface_is_kept(path):
    released = json.loads(path.read_text())
    assert sorted(set(released) - set(NOW)) == []
    for name, signature in released.items():
        if signature is None:
            continue
        (old_order, old), (order, new) = read(signature), read(NOW[name])
        assert order[: len(old_order)] == old_order, name
        assert set(old) <= set(new), name
        assert all(new[added] is not None for added in set(new) - set(old)), name
        changed = {
            (name.rpartition(".")[2], key) for key in old if old[key] not in (None, new[key])
        }
        assert changed <= CORRECTED, name
