"""Teaches numba the lanes of ``physics.lanes``, as LLVM vectors. LLVM fits those to whatever the processor has."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from physics import lanes
from physics.lanes import LANES


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), LANES))


_SINGLE, _DOUBLE, _FLAGS = Lanes(types.float32), Lanes(types.float64), Lanes(types.boolean)
_PLAIN = (types.Number, types.Boolean)


def _element(kind: Any) -> Any:
    return kind.element if isinstance(kind, Lanes) else kind


def _shaped_like(kind: Any, element: Any) -> Any:
    return Lanes(element) if isinstance(kind, Lanes) else element


def _common(*kinds: Any) -> Lanes | None:
    """Lanes of two precisions do not mix, so no conversion goes unseen."""
    found = {kind for kind in kinds if not isinstance(kind, _PLAIN)}
    return only if len(found) == 1 and isinstance(only := found.pop(), Lanes) else None


def _numbers(values: Any) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), LANES), list(values))


class _Call:
    """One use of an operation, while its instructions are written."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.context, self.builder, self.arguments = context, builder, arguments
        self.kinds, self.result = signature.args, signature.return_type

    def type_of(self, kind: Any) -> Any:
        return self.context.get_value_type(kind)

    def given_as(self, index: int, kind: Any) -> Any:
        """A plain number is copied into every lane."""
        if isinstance(self.kinds[index], Lanes):
            return self.arguments[index]
        plain = self.context.cast(self.builder, self.arguments[index], self.kinds[index], _element(kind))
        if not isinstance(kind, Lanes):
            return plain
        first = self.builder.insert_element(ir.Constant(self.type_of(kind), None), plain, ir.IntType(32)(0))
        return self.builder.shuffle_vector(first, first, _numbers([0] * LANES))

    def both(self) -> list[Any]:
        return [self.given_as(index, _common(*self.kinds)) for index in range(2)]

    def address(self, kind: Lanes) -> Any:
        data = self.context.make_array(self.kinds[0])(self.context, self.builder, self.arguments[0]).data
        first = self.builder.gep(data, [self.given_as(1, types.intp)])
        return self.builder.bitcast(first, self.type_of(kind).as_pointer())

    def converted(self) -> Any:
        if self.kinds[0] == self.result:
            return self.arguments[0]
        convert = self.builder.fptrunc if self.result == _SINGLE else self.builder.fpext
        return convert(self.arguments[0], self.type_of(self.result))


def _teach(function: Any, typer: Callable[..., Any], write: Callable[[_Call], Any], *patterns: tuple[Any, ...]) -> None:
    """``typer`` gives the type of the result, or None for arguments that it does not take."""
    type_callable(function)(lambda context: typer)
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(lambda *use: write(_Call(*use)))


def _teach_operator(function: Any, result: Lanes | None, write: Callable[..., Any]) -> None:
    def typer(one: Any, other: Any) -> Lanes | None:
        return _common(one, other) and (result or _common(one, other))

    patterns = [(Lanes, Lanes)] + [pair for plain in _PLAIN for pair in ((Lanes, plain), (plain, Lanes))]
    _teach(function, typer, lambda call: write(call.builder, *call.both()), *patterns)


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.fcmp_ordered(sign, one, other)


def _lanes_of(row: Any) -> Lanes | None:
    return Lanes(row.dtype) if isinstance(row, types.Array) and (row.ndim, row.layout) == (1, "C") else None


def _load(call: _Call) -> Any:
    return call.builder.load(call.address(call.result), align=4)


def _store(call: _Call) -> Any:
    call.builder.store(call.arguments[2], call.address(call.kinds[2]), align=4)
    return call.context.get_dummy_value()


def _chosen_type(condition: Any, if_so: Any, if_not: Any) -> Any:
    is_plain = all(isinstance(kind, _PLAIN) for kind in (condition, if_so, if_not))
    return types.float64 if is_plain else _common(if_so, if_not)


def _choose(call: _Call) -> Any:
    return call.builder.select(call.arguments[0], call.given_as(1, call.result), call.given_as(2, call.result))


def _greatest(call: _Call) -> Any:
    builder, values, half = call.builder, call.arguments[0], LANES
    while half := half // 2:
        others = builder.shuffle_vector(values, values, _numbers((place + half) % LANES for place in range(LANES)))
        values = builder.select(builder.fcmp_ordered(">", others, values), others, values)
    found = builder.extract_element(values, ir.IntType(32)(0))
    return call.context.cast(builder, found, call.kinds[0].element, call.result)


def _last_bits_as_exponent(call: _Call) -> Any:
    builder, bits = call.builder, call.type_of(_shaped_like(call.result, types.int64))
    shifted = builder.shl(builder.bitcast(call.arguments[0], bits), ir.Constant(bits, 52))
    return builder.bitcast(shifted, call.type_of(call.result))


_teach_operator(operator.add, None, ir.IRBuilder.fadd)
_teach_operator(operator.sub, None, ir.IRBuilder.fsub)
_teach_operator(operator.mul, None, ir.IRBuilder.fmul)
_teach_operator(operator.truediv, None, ir.IRBuilder.fdiv)
_teach_operator(operator.and_, _FLAGS, ir.IRBuilder.and_)
_teach_operator(operator.lt, _FLAGS, _comparison("<"))
_teach_operator(operator.gt, _FLAGS, _comparison(">"))
_teach_operator(operator.eq, _FLAGS, _comparison("=="))

_teach(lanes.load, lambda row, at: _lanes_of(row), _load)
_teach(lanes.store, lambda row, at, values: types.none if _lanes_of(row) == values else None, _store)
_teach(lanes.places, lambda: _SINGLE, lambda call: ir.Constant(call.type_of(_SINGLE), list(range(LANES))))
_teach(lanes.single, lambda values: _common(values) and _SINGLE, _Call.converted)
_teach(lanes.double, lambda values: _shaped_like(values, types.float64), _Call.converted)
_teach(lanes.choose, _chosen_type, _choose)
_teach(lanes.greatest, lambda values: _common(values) and types.float64, _greatest)
_teach(lanes.last_bits_as_exponent, lambda it: it if _element(it) == types.float64 else None, _last_bits_as_exponent)
