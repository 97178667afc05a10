"""The database's tables. A change here needs a migration, and a higher FORMAT.

Readings are timed in whole microseconds since 1970, and all else in seconds.
"""

from typing import Any

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Integer, LargeBinary, MetaData, Table, Text

FORMAT = 3

metadata = MetaData()


def _serial_table(name: str, *columns: Column[Any]) -> Table:
    """Ids that others may have noted are never used again."""
    serial = Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True)
    return Table(name, metadata, serial, *columns, sqlite_autoincrement=True)


facts = Table("facts", metadata, Column("name", Text, primary_key=True), Column("value", Text))

tags = Table(
    "tags", metadata, Column("name", Text, primary_key=True), Column("first", BigInteger), Column("last", BigInteger)
)
# A piece without content is the file readings/NAME.parquet.
pieces = Table(
    "pieces",
    metadata,
    Column("name", Text, primary_key=True),
    Column("first", BigInteger),
    Column("last", BigInteger, index=True),
    Column("size", BigInteger),
    Column("content", LargeBinary),
    Column("checksum", BigInteger),
    # Of a file: its size and date when it was last read, its highest batch, and each tag's Coverage.
    Column("stamp", Text),
    Column("batch", BigInteger),
    Column("tags", JSON(none_as_null=True)),
    # When it was found to be lost, and by tag the span that has not been imported again.
    Column("lost", Double),
    Column("missing", JSON(none_as_null=True)),
)
imports = _serial_table(
    "imports",
    Column("batch", BigInteger, index=True),
    Column("made", Double),
    Column("kind", Text),
    Column("description", Text),
    Column("added", BigInteger),
    Column("corrected", BigInteger),
    Column("repeated", BigInteger),
    # The span of all that it was given, and what it did to each tag.
    Column("first", BigInteger),
    Column("last", BigInteger),
    Column("tags", JSON),
    Column("undone", Double),
)
# Readings of imports that were sent again, and so outlast an undo. Each is a piece with their times and batches only.
# It holds while the import that sent it stands; for good if a feed sent it.
repeats = _serial_table(
    "repeats",
    Column("import_batch", BigInteger),
    Column("first", BigInteger),
    Column("last", BigInteger, index=True),
    Column("content", LargeBinary),
)
# What the ledger has yet to take in.
changes = _serial_table("changes", Column("arrived", Double), Column("tags", JSON))

# These four can be recomputed. The program that wrote them is in each account, and another starts anew.
accounts = Table("accounts", metadata, Column("member", Text, primary_key=True), Column("account", JSON))
checkpoints = Table(
    "checkpoints",
    metadata,
    Column("member", Text, primary_key=True),
    Column("hour", BigInteger, primary_key=True, index=True),
    Column("state", LargeBinary),
    Column("watches", LargeBinary),
    Column("sieve", LargeBinary),
)
# Rows that are written anew get higher ids, by which an export knows them.
trends = _serial_table(
    "trends",
    Column("member", Text, index=True),
    Column("first_hour", BigInteger),
    Column("stop_hour", BigInteger),
    Column("content", LargeBinary),
    Column("parts", LargeBinary),
)
events = _serial_table(
    "events",
    Column("member", Text),
    # The first checkpoint that holds the whole event.
    Column("hour", BigInteger, index=True),
    Column("component", Text),
    Column("kind", Text),
    Column("start", Double, index=True),
    Column("end", Double),
    Column("peak_ramp_k_min", Double),
    Column("wall_difference_max_k", Double),
    Column("stress_range_mpa", Double),
    Column("fatigue_damage", Double),
    Column("cost", Double),
)

plants = Table("plants", metadata, Column("version", Text, primary_key=True), Column("text", Text))
assessments = _serial_table(
    "assessments",
    Column("made", Double),
    Column("trigger", Text),
    Column("plant_version", Text),
    Column("end", Double),
    Column("status", Text),
    Column("content", LargeBinary),
)
inspections = _serial_table(
    "inspections",
    Column("component", Text),
    Column("tube", Text),
    Column("date", Double),
    Column("wall", Double),
    Column("oxide", Double),
    Column("description", Text),
    Column("clad", Double),
    Column("suspect_wall", Double),
    Column("as_built", Boolean),
    Column("part", Text),
    Column("scale", Double),
    Column("ovality", Double),
    Column("survey", BigInteger),
    # With either of these it no longer counts.
    Column("replaced_by", BigInteger),
    Column("withdrawn", Double),
)
surveys = _serial_table("surveys", Column("made", Double), Column("file", Text), Column("withdrawn", Double))
# Each as it was sent, since it may name a material of the plant file. Its date has a zone.
maintenance = _serial_table("maintenance", Column("content", JSON))

alerts = _serial_table(
    "alerts",
    # The member that it is about, or "service:" and a name.
    Column("subject", Text),
    Column("rule", Text),
    Column("definition", Text),
    Column("component", Text),
    Column("tag", Text),
    Column("part", Text),
    Column("parts", Integer),
    Column("severity", Text),
    Column("state", Text, index=True),
    Column("started", Double),
    Column("fired", Double),
    Column("ended", Double, index=True),
    # Until when it is known to have been under way.
    Column("seen", Double),
    Column("metric", Text),
    Column("unit", Text),
    Column("value", Double),
    Column("peak", Double),
    Column("limit", Double),
    Column("title", Text),
    Column("message", Text),
    Column("resolution", Text),
    Column("acknowledged", Double),
    # The destinations that know it to be firing; whether it has ever been announced; when there may be more to send.
    Column("told", JSON),
    Column("was_announced", Boolean),
    Column("due", Double, index=True),
    # It cannot end at this time or before, since some of its evidence is lost.
    Column("held", Double),
)
alert_events = _serial_table(
    "alert_events",
    Column("alert", BigInteger, index=True),
    Column("time", Double),
    Column("event", Text),
    Column("by", Text),
    Column("comment", Text),
    Column("message_id", Text),
)
silences = _serial_table(
    "silences",
    Column("rule", Text),
    Column("component", Text),
    Column("tag", Text),
    Column("start", Double),
    Column("end", Double),
    Column("by", Text),
    Column("comment", Text),
)
deliveries = _serial_table(
    "deliveries",
    Column("message_id", Text, index=True),
    Column("destination", Text),
    # Messages of one thread reach a destination in order.
    Column("thread", Text),
    Column("body", Text),
    Column("state", Text, index=True),
    Column("queued", Double),
    Column("attempts", Integer),
    Column("last_attempt", Double),
    Column("next_attempt", Double),
    # Whether the receiver asked for that wait, which then holds for all of its messages.
    Column("is_asked", Boolean),
    Column("error", Text),
)

jobs = Table(
    "jobs",
    metadata,
    Column("name", Text, primary_key=True),
    Column("last_run", Double),
    Column("seconds", Double),
    Column("outcome", Text),
    Column("error", Text),
    Column("failing_since", Double),
)
cursors = Table("cursors", metadata, Column("source", Text, primary_key=True), Column("cursor", JSON))
