"""What a compiled function depends on: the functions that it calls, and the values that numba freezes into it."""

import dis
import hashlib
import sys
from collections.abc import Iterator
from enum import EnumType
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import TypeGuard

import numpy as np

from physics import lanes

# The compiler has its own versions of their functions.
_BUILT_IN = sys.stdlib_module_names | {"numba", "numpy", "scipy"}
_ATTRIBUTE_LOADS = "LOAD_ATTR", "LOAD_METHOD"


def with_callees(function: FunctionType) -> list[FunctionType]:
    """The function and all that it calls, however indirectly, each once."""
    found = [function]
    for caller in found:
        found += [each for each in dict.fromkeys(filter(_is_formula, _named(caller))) if each not in found]
    return found


def fingerprint(functions: list[FunctionType], *more: object) -> str:
    """Changes with whatever would change their machine code, and is the same in every process."""
    callees = [[functions.index(it) for it in _named(each) if _is_formula(it)] for each in functions]
    return hashlib.sha256(repr([*map(_definition, functions), callees, more]).encode()).hexdigest()[:16]


def _is_formula(value: object) -> TypeGuard[FunctionType]:
    home = value.__module__ if isinstance(value, FunctionType) else None
    return home is not None and home != lanes.__name__ and home.partition(".")[0] not in _BUILT_IN


@cache
def _definition(function: FunctionType) -> str:
    keywords = tuple((function.__kwdefaults__ or {}).items())
    return repr(_frozen((function.__code__, function.__defaults__, keywords, _named(function))))


@cache
def _named(function: FunctionType) -> tuple[object, ...]:
    """The values that it takes from outside itself, also through a module, as in ``fields.DAMAGE``."""
    code = function.__code__
    cells = {name: cell.cell_contents for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)}
    scopes = {"LOAD_GLOBAL": function.__globals__, "LOAD_DEREF": cells}
    loads = list(_loads(code))
    found: list[object] = []
    for index, (operation, name) in enumerate(loads):
        if operation in scopes and name in scopes[operation]:
            value, following = scopes[operation][name], index + 1
            while isinstance(value, ModuleType) and loads[following][0] in _ATTRIBUTE_LOADS:
                value, following = getattr(value, loads[following][1], None), following + 1
            found.append(value)
            if isinstance(value, ModuleType):
                # A module that is kept in a variable may be asked for any attribute that the function mentions.
                found += [vars(value).get(each) for how, each in loads if how in _ATTRIBUTE_LOADS]
    return tuple(found)


def _loads(code: CodeType) -> Iterator[tuple[str, str]]:
    """Its instructions, with the names that they load. ``co_names`` cannot tell ``around`` from ``layer.around``."""
    yield from ((each.opname, each.argval) for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _loads(inner)


def _frozen(value: object) -> object:
    """In a form whose ``repr`` leaves nothing out, as that of an array does, and holds no address."""
    match value:
        case np.ndarray() | np.generic():
            return _frozen_array(np.asarray(value)), isinstance(value, np.ndarray)
        case tuple():
            return [_frozen(type(value)), *map(_frozen, value)]
        case frozenset():
            return sorted(repr(_frozen(each)) for each in value)
        case CodeType():
            arguments = value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_freevars
            return [value.co_code, value.co_exceptiontable, value.co_names, arguments, *map(_frozen, value.co_consts)]
        case EnumType():
            return list(value.__members__.items())
        case type() if hasattr(value, "_field_defaults"):
            return [value.__qualname__, getattr(value, "_fields", ()), _frozen(tuple(value._field_defaults.items()))]
        case _ if callable(value) or isinstance(value, ModuleType):
            return getattr(value, "__module__", None), getattr(value, "__name__", None)
    return value


def _frozen_array(array: np.ndarray) -> object:
    """Records go field by field, since the padding between them holds anything."""
    fields = [_frozen_array(array[name]) for name in array.dtype.names or ()]
    return repr(array.dtype), array.shape, array.strides, fields or hashlib.sha256(array.tobytes()).hexdigest()
