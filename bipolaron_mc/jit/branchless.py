"""Choices with no branch, for conditions that are as good as random; and steps on records.

A processor that guesses such a branch wrongly throws away all that it has begun since. Without the
branch it goes on with the next trial while this one is still being weighed.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

BLOCK = 12
"""The number of records that `copy_block_if` copies."""


def _unpredictable(builder: Any, condition: Any, first: Any, second: Any) -> Any:
    result = builder.select(condition, first, second)
    result.set_metadata("unpredictable", builder.module.add_metadata([]))
    return result


@intrinsic
def select(typing: Any, condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second`, of two numbers or two records."""
    kind = typing.unify_types(types.unliteral(first), types.unliteral(second))

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _unpredictable(builder, *args)

    return kind(types.boolean, kind, kind), build


@intrinsic
def next_record(_: Any, record: Any) -> Any:
    """The one after it in its array. That is quicker than counting up an index."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.gep(args[0], [ir.IntType(32)(1)])

    return record(record), build


def _copy(builder: Any, target: Any, source: Any, size: int) -> None:
    """As one vector. numba's own copy of a record moves it word by word."""
    pointer = ir.VectorType(ir.IntType(64), size // 8).as_pointer()
    content = builder.load(builder.bitcast(source, pointer), align=1)
    builder.store(content, builder.bitcast(target, pointer), align=1)


@intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """The records must be a whole number of 8-byte words, as in `copy_block_if`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        _copy(builder, args[0], args[1], target.size)

    return types.void(target, target), build


@intrinsic
def copy_block_if(_: Any, condition: Any, target: Any, source: Any) -> Any:
    """`if condition: target[:BLOCK] = source[:BLOCK]`, for arrays with room for so many records."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        old, new = (context.make_array(target)(context, builder, one).data for one in args[1:])
        _copy(builder, old, _unpredictable(builder, args[0], new, old), BLOCK * target.dtype.size)

    return types.void(types.boolean, target, target), build
