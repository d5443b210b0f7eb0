"""Record a release's public surface: ``python -m tests.stored.surface FILE``."""

import inspect
import json
import sys

import vecm_garch
from vecm_garch import montecarlo


def parameters(function):
    """Return the parameters as text: ``name``, ``name=default``, and the markers of a signature."""
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))


def members(owner):
    """Return what the library itself defines on a class: signatures, or None for an attribute."""
    ours = [c for c in owner.__mro__ if c.__module__.startswith("vecm_garch")]
    names = sorted({name for c in ours for name in vars(c) if not name.startswith("_")})
    return {
        name: parameters(getattr(owner, name))
        if inspect.isroutine(getattr(owner, name))
        and not inspect.ismethoddescriptor(getattr(owner, name))
        else None
        for name in names
    }


def surface():
    found = {}
    for home in (vecm_garch, montecarlo):
        for name in home.__all__:
            value, key = getattr(home, name), f"{home.__name__}.{name}"
            if not inspect.isclass(value):
                found[key] = parameters(value)
                continue
            built_by_users = not hasattr(value, "summary") and not issubclass(value, Warning)
            found[key] = parameters(value) if built_by_users else None
            found |= {f"{key}.{member}": text for member, text in members(value).items()}
    return found


if __name__ == "__main__":
    with open(sys.argv[1], "x") as file:
        file.write(json.dumps(surface(), indent=0) + "\n")
