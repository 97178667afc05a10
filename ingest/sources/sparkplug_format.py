"""Decoding a Sparkplug B payload. The fields' numbers and types are those of the specification, 3.0, chapter 6."""

import zlib
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from ingest.sources.selection import as_value

# Only what is read here. A type in brackets is repeated.
_MESSAGES = {
    "Payload": "1 timestamp uint64, 2 metrics [Metric], 3 seq uint64, 4 uuid bytes, 5 body bytes",
    "Metric": "1 name bytes, 2 alias uint64, 3 timestamp uint64, 4 datatype uint32, 5 is_historical bool, "
    "7 is_null bool, 8 metadata MetaData, 9 properties PropertySet, 10 int_value uint32, 11 long_value uint64, "
    "12 float_value float, 13 double_value double, 14 boolean_value bool, 15 string_value bytes, "
    "18 template_value Template",
    "MetaData": "8 description bytes",
    "PropertySet": "1 keys [bytes], 2 values [PropertyValue]",
    "PropertyValue": "3 int_value uint32, 4 long_value uint64, 8 string_value bytes",
    "Template": "2 metrics [Metric], 5 is_definition bool",
}
_VALUE_FIELDS = ("double_value", "float_value", "int_value", "long_value", "boolean_value", "string_value")
# Int8 to Int64 travel in unsigned fields, and UInt8 to UInt64 need no help. By data type, the width in bits.
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_GOOD, _QUALITIES = 192, {0: "bad", 500: "stale"}
# Eclipse Tahu wraps a compressed payload in another, with this as its uuid.
_COMPRESSED, _LARGEST_UNPACKED = b"SPBV1.0_COMPRESSED", 50_000_000


class Metric(NamedTuple):
    """A member of a template is a metric of its own, whose ``member`` is its path, such as "/Inlet/Temperature"."""

    name: str | None
    alias: int | None
    member: str
    # In milliseconds since 1970.
    stamp: int | None
    is_historical: bool
    fields: Any

    @property
    def datatype(self) -> int:
        return int(self.fields.datatype)

    def text(self, *keys: str) -> str:
        """The first of these properties that it has."""
        return next((_text(it.string_value) for key in keys if (it := self._property(key))), "")

    @property
    def description(self) -> str:
        return self.text("documentation", "description", "tooltip") or _text(self.fields.metadata.description)

    def _property(self, name: str) -> Any:
        properties = self.fields.properties
        pairs = zip(properties.keys, properties.values, strict=False)
        return next((value for key, value in pairs if _text(key).lower() == name), None)

    def fault(self) -> str | None:
        quality = self._property("quality")
        if quality is None or (code := quality.int_value or quality.long_value) == _GOOD:
            return None
        return f"has the quality {code}" + (f" ({_QUALITIES[code]})" if code in _QUALITIES else "")

    def value(self, datatype: int) -> float | str:
        """``datatype`` is that of its birth, since a data message need not repeat it."""
        field = next((each for each in _VALUE_FIELDS if self.fields.HasField(each)), None)
        if self.fields.is_null or field is None:
            return "has no value"
        given = getattr(self.fields, field)
        if field in ("int_value", "long_value"):
            bits = _SIGNED_BITS.get(self.datatype or datatype or (3 if field == "int_value" else 4))
            given = (given + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1) if bits else given
        return as_value(_text(given) if isinstance(given, bytes) else given)


class Payload(NamedTuple):
    stamp: int | None
    sequence: int | None
    metrics: list[Metric]


def decode(content: bytes) -> Payload:
    """Raises ValueError, or ImportError without the library."""
    from google.protobuf.message import DecodeError  # its library is an extra

    try:
        payload = _payload_class().FromString(content)
        if payload.uuid == _COMPRESSED:
            unpacking = zlib.decompressobj(32 + zlib.MAX_WBITS)  # gzip and deflate alike
            payload = _payload_class().FromString(unpacking.decompress(payload.body, _LARGEST_UNPACKED))
            if not unpacking.eof:
                raise ValueError
    except (DecodeError, zlib.error) as error:
        raise ValueError from error
    metrics: list[Metric] = []
    for each in payload.metrics:
        named = Metric(_text(each.name) or None, _given(each, "alias"), "", None, False, None)
        metrics += _with_members(named, each)
    return Payload(payload.timestamp or None, _given(payload, "seq"), metrics)


def _with_members(outer: Metric, fields: Any) -> Iterator[Metric]:
    is_historical = outer.is_historical or fields.is_historical
    metric = Metric(outer.name, outer.alias, outer.member, fields.timestamp or outer.stamp, is_historical, fields)
    if not fields.HasField("template_value"):
        yield metric
    elif not fields.template_value.is_definition:
        for member in fields.template_value.metrics:
            yield from _with_members(metric._replace(member=f"{metric.member}/{_text(member.name)}"), member)


def _given(message: Any, field: str) -> int | None:
    return getattr(message, field) if message.HasField(field) else None


def _text(content: bytes) -> str:
    return content.decode(errors="replace")


@cache
def _payload_class() -> Any:
    from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

    file, kinds = descriptor_pb2.FileDescriptorProto(name="sparkplug_b.proto"), descriptor_pb2.FieldDescriptorProto
    for title, fields in _MESSAGES.items():
        message = file.message_type.add(name=title)
        for number, name, kind in map(str.split, fields.split(",")):
            label, bare = kinds.LABEL_REPEATED if "[" in kind else kinds.LABEL_OPTIONAL, kind.strip("[]")
            field = message.field.add(name=name, number=int(number), label=label)
            if bare in _MESSAGES:
                field.type, field.type_name = kinds.TYPE_MESSAGE, f".{bare}"
            else:
                field.type = getattr(kinds, f"TYPE_{bare.upper()}")
    pool = descriptor_pool.DescriptorPool()
    pool.AddSerializedFile(file.SerializeToString())
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("Payload"))
