"""A release's public surface: its names, their signatures and their instances' attributes."""

import inspect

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


def unwrapped(instance):
    """Return the results inside statsmodels' wrapper, which passes every attribute on."""
    return vars(instance).get("_results", instance)


def _exported():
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


def _of_instance(instance, exported):
    """Return an object's attributes, its bases in statsmodels and any members not yet listed."""
    instance = unwrapped(instance)
    kind = type(instance)
    found = {name: None for name in vars(instance) if not name.startswith("_")}
    bases = [base for base in kind.__mro__ if base.__module__.startswith("statsmodels")]
    found |= {f"is a {base.__name__}": None for base in bases}
    is_exported = any(key.endswith(f".{kind.__name__}") for key in exported)
    return found if is_exported else found | members(kind)


def surface(examples):
    """Return each public entry with its signature, or None if it has none."""
    exported = _exported()
    return exported | {
        f"<{name}>.{member}": signature
        for name, instance in examples.items()
        for member, signature in _of_instance(instance, exported).items()
    }
