"""A name for an object's meaning: the same in every process, and another once its data or its code has changed.

A pickle will not do. It orders sets by chance, holds caches and line numbers, and names code without its contents.
"""

import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel
from pymoo.core.problem import Problem

from optim import InputError
from problems.schema.model import Model

_OUR_PACKAGES = ("optim", "problems", "runners")
_PYMOO_CACHE = "cache"
"""The attribute in which a pymoo problem keeps its front, once it has been asked for it."""


def fingerprint(value: object) -> str:
    """Twenty hexadecimal digits. The user's own code counts; an installed library's counts by its name alone."""
    return hashlib.sha256(_Describer().describe(value).encode("utf-8", "replace")).hexdigest()[:20]


def is_installed(code: Any) -> bool:
    """Whether a class or function is maintopt's, Python's or an installed library's."""
    return _is_installed_module(getattr(code, "__module__", None) or "")


def _is_installed_module(name: str) -> bool:
    package = name.partition(".")[0]
    if package in _OUR_PACKAGES or package in sys.stdlib_module_names:
        return True
    file = Path(getattr(sys.modules.get(name), "__file__", None) or "")
    return "site-packages" in file.parts or file.is_relative_to(sysconfig.get_path("purelib"))


class _Describer:
    """Spells out an object and all that it refers to."""

    def __init__(self) -> None:
        self._open: list[int] = []
        """The objects being described, outermost first, by which a cycle is known."""
        self._code: dict[int, str] = {}

    def describe(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | bytes | int | float | complex):
            return repr(int(value) if isinstance(value, float) and value.is_integer() else value)
        if id(value) in self._code:
            return self._code[id(value)]
        if id(value) in self._open:
            return f"cycle {self._open[::-1].index(id(value))}"
        self._open.append(id(value))
        text = hashlib.sha256(repr(self._parts(value)).encode("utf-8", "replace")).hexdigest()
        self._open.pop()
        if isinstance(value, type | FunctionType):  # met many times over, and alive until the end
            self._code[id(value)] = text
        return text

    def _parts(self, value: Any) -> list[str]:
        if isinstance(value, set | frozenset):
            return sorted(map(self.describe, value))
        return [self.describe(part) for part in _contents(value)]


def _contents(value: Any) -> list[Any]:
    """What an object's meaning rests on."""
    if isinstance(value, Mapping):
        return [part for item in value.items() for part in item]
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, np.ndarray):
        return [value.dtype.str, value.shape, value.tolist() if value.dtype.hasobject else value.tobytes()]
    if isinstance(value, type | FunctionType | CodeType | ModuleType | MethodType | CellType | property):
        return _code_contents(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, cached_property):
        return [value.func]
    if callable(value) and hasattr(value, "__wrapped__"):  # cached, compiled, or a static or class method
        return [value.__wrapped__]
    if isinstance(value, classmethod):
        return [value.__func__]
    if isinstance(value, BaseModel):
        return [type(value), dict(value)]
    if isinstance(value, Model) and is_installed(type(value)):  # all else in it is worked out from these
        return [type(value), value.parameters, value.objectives, value.requirements]
    if isinstance(value, Problem):
        return [type(value), _without_caches(value, vars(value))]
    return _pickled_contents(value)


def _without_caches(owner: object, state: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Attributes in order of name, without those that appear once the object has been used."""
    return [
        (name, state[name])
        for name in sorted(state)
        if not isinstance(getattr(type(owner), name, None), cached_property)
        and not (name == _PYMOO_CACHE and isinstance(owner, Problem))
    ]


def _pickled_contents(value: Any) -> list[Any]:
    if value is np.random.mtrand._rand:  # every SciPy distribution refers to it, and it starts by chance
        return ["NumPy's global generator"]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception as error:
        raise InputError(
            f"a store cannot tell when a {type(value).__name__} in the problem or solver has changed ({error}); "
            "make it where it is used, and keep only plain data"
        ) from None
    if isinstance(reduced, str):
        return [reduced]
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    if len(parts) > 2 and isinstance(parts[2], dict) and all(isinstance(name, str) for name in parts[2]):
        parts[2] = _without_caches(value, parts[2])
    return parts


def _code_contents(code: Any) -> list[Any]:
    if isinstance(code, ModuleType):
        return [code.__name__]
    if isinstance(code, MethodType):
        return [code.__func__, code.__self__]
    if isinstance(code, property):
        return [code.fget]
    if isinstance(code, CellType):
        return [] if code == CellType() else [code.cell_contents]
    if isinstance(code, CodeType):
        return [code.co_code, code.co_consts, code.co_names]
    if isinstance(code, FunctionType):
        if _is_installed_module(code.__globals__.get("__name__", "")):  # a decorator's `__module__` is borrowed
            return [code.__code__.co_qualname, code.__globals__["__name__"], code.__closure__]
        return [code.__code__, code.__defaults__, code.__kwdefaults__, code.__closure__, _globals_used(code)]
    if is_installed(code):
        return [code.__module__, code.__qualname__]
    return [code.__qualname__, code.__bases__, _members(code)]


def _members(owner: type) -> list[tuple[str, Any]]:
    """A class's methods and constants."""
    return [
        (name, member)
        for name, member in sorted(vars(owner).items())
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    ]


def _globals_used(function: FunctionType) -> list[tuple[str, Any]]:
    """The constants and functions that it names, in its own module or in another of the user's."""
    steps = list(_instructions(function.__code__))
    loaded = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
    used = [(name, function.__globals__[name]) for name in loaded if name in function.__globals__]
    names = sorted({step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")})
    modules = [one for _, one in used if isinstance(one, ModuleType) and not _is_installed_module(one.__name__)]
    return used + [(name, vars(module)[name]) for module in modules for name in names if name in vars(module)]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
