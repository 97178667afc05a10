"""Sparkplug B payloads, written byte by byte with the field numbers of Eclipse Tahu's sparkplug_b.proto."""

import struct

INT8, INT16, INT32, INT64, UINT16, UINT64, FLOAT, DOUBLE, BOOLEAN, STRING, TEMPLATE = (
    1,
    2,
    3,
    4,
    6,
    8,
    9,
    10,
    11,
    12,
    19,
)


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, content):
    if content is None:
        return b""
    if isinstance(content, int):
        return varint(number << 3) + varint(content)
    content = content.encode() if isinstance(content, str) else content
    return varint(number << 3 | 2) + varint(len(content)) + content


def metric(name=None, value=None, *, alias=None, time=None, datatype=None, more=b"", **properties):
    """``time`` is in milliseconds. A whole number goes as int_value, and a float as double_value."""
    keys = b"".join(field(1, key) for key in properties)
    values = b"".join(
        field(2, field(1, STRING) + field(8, it) if isinstance(it, str) else field(1, INT32) + field(3, it))
        for it in properties.values()
    )
    if isinstance(value, float):
        own = varint(13 << 3 | 1) + struct.pack("<d", value)
    else:
        own = field({bool: 14, str: 15}.get(type(value), 10), value)
    head = field(1, name) + field(2, alias) + field(3, time) + field(4, datatype)
    return head + field(9, keys + values or None) + own + more


HISTORICAL, NULL = field(5, 1), field(7, 1)


def session(number):
    return metric("bdSeq", datatype=UINT64, more=field(11, number))


def payload(*metrics, time=None, sequence=None):
    return field(1, time) + b"".join(field(2, each) for each in metrics) + field(3, sequence)
