"""Dataclasses that compiled code reads and writes in place, as C does structs.

numba's own arrays are slow to compile, and its tuples cannot be assigned to. Here Python lays a
tree of dataclasses out once, as an array of words. A kernel sees fields that it can assign, and
arrays that have `len` and indices from 0 up, and nothing else.

The first half of this file packs a dataclass, in Python. The second teaches numba to read one.
"""

import functools
import hashlib
import operator
from typing import Any, NamedTuple, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from core.jit.compiled import inline

_WORD = ir.IntType(64)
_NUMBERS = {"f": types.float64, "i": types.int64, "b": types.boolean}


class _Each(NamedTuple):
    values: Any
    which: np.ndarray | None


def each(values: np.ndarray | list[np.ndarray], which: np.ndarray | None = None) -> Any:
    """Return a field whose value at point i is values[which[i]], or by default values[i]."""
    return _Each(values, which)


class Packed(NamedTuple):
    """A dataclass as a kernel receives it. `unpack` turns it into a struct."""

    layout: Any  # numba's type for the struct
    words: np.ndarray  # its fields, in 64 bits each
    places: np.ndarray  # the words that differ from point to point
    values: np.ndarray  # a row of them for each point


def pack(root: Any, points: int, flat: bool) -> Packed:
    """Lay out a dataclass whose fields are numbers, arrays, dataclasses, None or `each`.

    If `flat`, arrays are copied in, and kernels are compiled for their very shapes, which unrolls
    their loops. Otherwise the words hold addresses, so keep `root` alive while they are in use.
    """
    words: list[int] = []
    places: list[int] = []
    columns = [np.empty((points, 0), np.int64)]

    def lay_out(node: Any) -> tuple:
        fields, start = [], len(words)
        for name, value in vars(node).items():
            offset = len(words) - start
            if value is None:
                form: tuple = ("none",)
            elif hasattr(value, "__dataclass_fields__"):
                form = ("struct", lay_out(value))
            elif isinstance(value, _Each):
                form, rows = _each_encoded(value.values, flat)
                columns.append(rows if value.which is None else rows[value.which])
                places.extend(range(len(words), len(words) + rows.shape[1]))
                words.extend([0] * rows.shape[1])
            else:
                form, own = _encoded(np.asarray(value), flat)
                words.extend(own)
            fields.append((name, (offset, *form)))
        return tuple(fields)

    layout = _struct(lay_out(root))
    values = np.ascontiguousarray(np.hstack(columns))
    return Packed(layout, np.array(words, np.int64), np.array(places, np.int64), values)


def _encoded(value: np.ndarray, flat: bool) -> tuple[tuple, list[int]]:
    """Return a value's form (its kind of number, dimensions and fixed shape) and its words."""
    if value.ndim and not flat:
        return _pointer_encoded(value)
    kind, cells = _kind_of(value), value.ravel()
    return (kind, value.ndim, value.shape), (cells if kind == "b" else cells.view("q")).tolist()


def _pointer_encoded(array: np.ndarray) -> tuple[tuple, list[int]]:
    """Return the form of an array that stays where it is, and its address, length and width."""
    kind = _kind_of(array)
    if kind == "b" or not array.flags.c_contiguous:
        raise TypeError("an array that a struct points to must be contiguous numbers")
    return (kind, array.ndim, None), [array.ctypes.data, array.shape[0], array.shape[-1]]


def _kind_of(value: np.ndarray) -> str:
    kind = value.dtype.kind
    if kind != "b" and not (kind in _NUMBERS and value.itemsize == 8):
        raise TypeError(f"a struct holds int64, float64 and bool, and not {value.dtype}")
    return kind


def _each_encoded(values: np.ndarray | list[np.ndarray], flat: bool) -> tuple[tuple, np.ndarray]:
    """Return the form that some values share, and a row of words for each."""
    form, own = _encoded(values[0], flat)
    if form[2] is None:
        return form, np.array([own, *(_encoded(value, flat)[1] for value in values[1:])])
    return form, np.reshape(values, (len(values), len(own))).view(np.int64)


class _Cells(types.Type):
    """numba's type for a struct's array, of one or two dimensions."""

    def __init__(self, kind: str, ndim: int) -> None:
        self.kind, self.ndim = kind, ndim
        super().__init__(f"cells_{kind}{ndim}")


class _Struct(types.Type):
    """numba's type for a struct. Each field has its offset in words, and then its form."""

    def __init__(self, fields: tuple) -> None:
        self.fields = dict(fields)
        super().__init__("struct_" + hashlib.sha256(repr(fields).encode()).hexdigest()[:16])

    def member(self, name: str) -> Any:
        """Return numba's type for a field."""
        _, kind, *rest = self.fields[name]
        if kind in _NUMBERS:
            return _Cells(kind, rest[0]) if rest[0] else _NUMBERS[kind]
        return _struct(rest[0]) if kind == "struct" else types.none


_struct = functools.cache(_Struct)


@register_model(_Struct)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Struct) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@register_model(_Cells)
class _CellsModel(models.StructModel):
    def __init__(self, manager: Any, kind: _Cells) -> None:
        members = ("data", types.CPointer(types.int64)), ("n", types.int64), ("width", types.int64)
        super().__init__(manager, kind, members)


def _cells(builder: Any, data: Any, length: Any, width: Any) -> Any:
    return cgutils.make_anonymous_struct(builder, (data, length, width))


def _tagged(builder: Any, access: Any, group: str) -> Any:
    """Tell LLVM that accesses in different groups never overlap."""
    node = builder.module.add_metadata
    own = node([group, node(["structs"]), _WORD(0)])
    access.set_metadata("tbaa", node([own, own, _WORD(0)]))
    return access


def _load(builder: Any, data: Any, index: Any, kind: str, group: str) -> Any:
    address = builder.gep(data, [index], inbounds=True)
    if kind == "f":
        address = builder.bitcast(address, ir.DoubleType().as_pointer())
    value = _tagged(builder, builder.load(address), group + kind)
    return builder.trunc(value, ir.IntType(1)) if kind == "b" else value


def _store(builder: Any, data: Any, index: Any, kind: str, group: str, value: Any) -> None:
    value = builder.zext(value, _WORD) if kind == "b" else value
    address = builder.bitcast(builder.gep(data, [index], inbounds=True), value.type.as_pointer())
    _tagged(builder, builder.store(value, address), group + kind)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Struct

    def generic_resolve(self, struct: _Struct, name: str) -> Any:
        return struct.member(name) if name in struct.fields else None


@lower_getattr_generic(_Struct)
def _read_field(context: Any, builder: Any, struct: _Struct, words: Any, name: str) -> Any:
    offset, kind, *rest = struct.fields[name]
    if kind == "none":
        return context.get_dummy_value()
    if kind != "struct" and not rest[0]:
        return _load(builder, words, _WORD(offset), kind, "field")
    start = builder.gep(words, [_WORD(offset)], inbounds=True)
    if kind == "struct":
        return start
    if shape := rest[1]:
        return _cells(builder, start, _WORD(shape[0]), _WORD(shape[-1]))
    address, length, width = (_load(builder, start, _WORD(i), "i", "array") for i in range(3))
    return _cells(builder, builder.inttoptr(address, start.type), length, width)


@lower_setattr_generic(_Struct)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    offset, kind, ndim, _ = signature.args[0].fields[name]
    if ndim:
        raise TypeError(f"{name} is an array, and only its entries can be assigned")
    value = context.cast(builder, arguments[1], signature.args[1], _NUMBERS[kind])
    _store(builder, arguments[0], _WORD(offset), kind, "field", value)


def _entry(cells: Any, index: Any) -> Any:
    """Return numba's type for cells[index], or None if that is no entry of a struct's array."""
    if not (isinstance(cells, _Cells) and isinstance(index, types.Integer)):
        return None
    return _Cells(cells.kind, 1) if cells.ndim == 2 else _NUMBERS[cells.kind]


type_callable(len)(lambda _: lambda cells: types.int64 if isinstance(cells, _Cells) else None)
type_callable(operator.getitem)(lambda _: _entry)
type_callable(operator.setitem)(lambda _: lambda cells, i, value: _entry(cells, i) and types.none)


@lower_builtin(len, _Cells)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


def _indexed(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """Return an array's address and an index into it, which is checked if numba checks bounds."""
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(arguments[0], 1))
    return builder.extract_value(arguments[0], 0), index


@lower_builtin(operator.getitem, _Cells, types.Integer)
def _read_entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data, index = _indexed(context, builder, signature, arguments)
    if signature.args[0].ndim == 1:
        return _load(builder, data, index, signature.args[0].kind, "entry")
    width = builder.extract_value(arguments[0], 2)
    row = builder.gep(data, [builder.mul(index, width)], inbounds=True)
    return _cells(builder, row, width, width)


@lower_builtin(operator.setitem, _Cells, types.Integer, types.Number)
def _write_entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0].kind
    value = context.cast(builder, arguments[2], signature.args[2], _NUMBERS[kind])
    _store(builder, *_indexed(context, builder, signature, arguments), kind, "entry", value)
    return context.get_dummy_value()


@intrinsic
def _part(typing: Any, vector: Any, start: Any, length: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = builder.gep(builder.extract_value(arguments[0], 0), [arguments[1]], inbounds=True)
        return _cells(builder, data, arguments[2], arguments[2])

    return vector(vector, types.int64, types.int64), generate


@intrinsic
def _root(typing: Any, layout: Any, words: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(words)(context, builder, arguments[1]).data

    return layout.instance_type(layout, words), generate


# part(vector, start, length) is vector[start : start + length].
part = cast(Any, _part)


@inline
def unpack(packed: Packed, point: int) -> Any:
    """Return the struct, set to one point. Its other fields keep what was last written to them."""
    for i in range(len(packed.places)):
        packed.words[packed.places[i]] = packed.values[point, i]
    return _root(packed.layout, packed.words)
