"""Thrift's compact protocol, as far as Parquet's page headers and footer need it."""

from collections.abc import Mapping
from typing import Any

Struct = Mapping[int, Any]
_TRUE, _FALSE, _I32, _I64, _BINARY, _LIST, _STRUCT = 1, 2, 5, 6, 8, 9, 12
_SHORT = 15


class Long(int):
    """A field of 64 bits. A plain `int` has 32."""


def pack(fields: Struct) -> bytes:
    """A struct from its fields by id, each at most 15 past the one before. A field that is None is left out."""
    packed, previous = bytearray(), 0
    for number, value in sorted(fields.items()):
        if value is not None:
            kind, content = _value(value)
            packed.append((number - previous) << 4 | kind)
            packed += content
            previous = number
    return bytes(packed) + b"\0"


def varint(number: int) -> bytes:
    packed = bytearray()
    while number > 127:
        packed.append(number & 127 | 128)
        number >>= 7
    return bytes([*packed, number])


def _value(value: Any) -> tuple[int, bytes]:
    match value:
        case bool():
            return _TRUE if value else _FALSE, b""
        case int():
            return _I64 if isinstance(value, Long) else _I32, varint(value << 1 ^ value >> 63)
        case str():
            return _value(value.encode())
        case bytes():
            return _BINARY, varint(len(value)) + value
        case list():
            items = [_value(item) for item in value]
            kind = items[0][0] if items else _STRUCT
            head = bytes([min(len(items), _SHORT) << 4 | kind]) + (varint(len(items)) if len(items) >= _SHORT else b"")
            return _LIST, head + b"".join(content for _, content in items)
    return _STRUCT, pack(value)
