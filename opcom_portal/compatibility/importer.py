"""Makes every name in the table of moved names importable from where it was released.

A module that is gone is imported as an empty one. Either that or a module that still exists gets a
`__getattr__`, which Python calls only for a name that the module does not have.
"""

import pkgutil
import sys
import warnings
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from opcom_portal.compatibility.table import WHOLE_MODULE, moves


class MovedNameWarning(DeprecationWarning):
    """A released name was used, which still works but has a new home."""


@cache
def _present_object(module: str, name: str) -> Any:
    move = moves()[module][name]
    target = pkgutil.resolve_name(move.now)
    if not (move.json or move.arguments):
        return target
    from opcom_portal.compatibility.adapters import (
        as_released,
    )  # it loads pydantic, which most imports never need

    adapter = as_released(target, move)
    adapter.__module__ = module  # pickle, and so the job queue, finds a function by these two
    adapter.__qualname__ = name
    return adapter


def _public_names(module: ModuleType) -> set[str]:
    return {name for name in vars(module) if not name.startswith("_")}


def _star_names(module: str) -> list[str]:
    """What `from module import *` gives: the names that are still there, and those that moved."""
    entries = moves()[module]
    names = _public_names(sys.modules[module]) | {name for name in entries if name.isidentifier()}
    if WHOLE_MODULE in entries:
        names |= _public_names(import_module(entries[WHOLE_MODULE].now))
    return sorted(names)


def _moved_name(module: str, name: str) -> Any:
    if name == "__all__":
        return _star_names(module)
    entries = moves()[module]
    if name in entries:
        target = _present_object(module, name)
        address = entries[name].now
    elif f"{module}.{name}" in moves():
        return import_module(f"{module}.{name}")
    elif WHOLE_MODULE in entries and not name.startswith("__"):
        target = getattr(import_module(entries[WHOLE_MODULE].now), name)
        address = f"{entries[WHOLE_MODULE].now}:{name}"
    else:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    warnings.warn(f"{module}:{name} is now {address}", MovedNameWarning, stacklevel=2)
    return target


class _MovedMember:
    """Stands in a class for a method or property that was renamed or became a function."""

    def __init__(self, module: str, name: str) -> None:
        self.module = module
        self.name = name

    def __get__(self, instance: object, owner: type) -> Any:
        return _moved_name(self.module, self.name).__get__(instance, owner)


def _add_moved_names(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_moved_name, module.__name__)
    for name in moves()[module.__name__]:
        class_name, _dot, member = name.partition(".")
        if member:
            setattr(getattr(module, class_name), member, _MovedMember(module.__name__, name))


class _ExistingModuleLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_moved_names(module)


class _GoneModuleLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        _add_moved_names(module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname not in moves():
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None:  # a folder that holds only stale bytecode has no origin
            return ModuleSpec(fullname, _GoneModuleLoader(), is_package=True)
        spec.loader = _ExistingModuleLoader(fullname, spec.origin)
        return spec


def install() -> None:
    """Each of the portal's top-level packages calls this when it is imported."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
