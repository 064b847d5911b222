"""Thrift's compact protocol, as far as Parquet's page headers and footer need it."""

from collections.abc import Mapping
from typing import Any

Struct = Mapping[int, Any]
_TRUE, _FALSE, _I32, _I64, _BINARY, _LIST, _STRUCT = 1, 2, 5, 6, 8, 9, 12
_SHORT = 15


class Long(int):
    """A field of 64 bits. A plain `int` has 32."""


_KINDS = {int: _I32, Long: _I64, str: _BINARY, bytes: _BINARY, list: _LIST, dict: _STRUCT}


def pack(fields: Struct) -> bytes:
    """A struct from its fields by id, each at most 15 past the one before. A field that is None is left out."""
    packed = bytearray()
    _add(packed, _STRUCT, fields)
    return bytes(packed)


def varint(number: int) -> bytes:
    packed = bytearray()
    _add_varint(packed, number)
    return bytes(packed)


def _add_varint(packed: bytearray, number: int) -> None:
    while number > 127:
        packed.append(number & 127 | 128)
        number >>= 7
    packed.append(number)


def _add(packed: bytearray, kind: int, value: Any) -> None:
    """A flag adds nothing, since its kind says it all."""
    if kind in (_I32, _I64):
        _add_varint(packed, value << 1 ^ value >> 63)
    elif kind == _BINARY:
        content = value.encode() if isinstance(value, str) else value
        _add_varint(packed, len(content))
        packed += content
    elif kind == _LIST:
        kind = _KINDS[type(value[0])] if value else _STRUCT
        packed.append(min(len(value), _SHORT) << 4 | kind)
        if len(value) >= _SHORT:
            _add_varint(packed, len(value))
        for item in value:
            _add(packed, kind, item)
    elif kind == _STRUCT:
        previous = 0
        for number in sorted(value):
            if (field := value[number]) is not None:
                kind = _TRUE if field is True else _FALSE if field is False else _KINDS[type(field)]
                packed.append((number - previous) << 4 | kind)
                _add(packed, kind, field)
                previous = number
        packed.append(0)
