"""Load a package's modules, so that whatever they register is known."""

import pkgutil
from functools import cache
from importlib import import_module


@cache
def load_all(package: str) -> None:
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        import_module(module.name)
