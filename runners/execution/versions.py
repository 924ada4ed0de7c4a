"""The versions of the libraries that a result depends on."""

import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version

_LIBRARIES = ("maintopt", "numpy", "scipy", "numba", "pymoo", "deap", "moocore", "joblib")


@cache
def versions() -> dict[str, str]:
    """By name, with Python's own."""
    found = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            found[name] = "not installed"
    return found
