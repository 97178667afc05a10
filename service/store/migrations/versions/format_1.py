"""Format 1: the first."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("member", sa.Text(), nullable=False),
        sa.Column("account", sa.JSON()),
        sa.PrimaryKeyConstraint("member"),
    )
    op.create_table(
        "alert_events",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("alert", sa.BigInteger()),
        sa.Column("time", sa.Double()),
        sa.Column("event", sa.Text()),
        sa.Column("by", sa.Text()),
        sa.Column("comment", sa.Text()),
        sa.Column("message_id", sa.Text()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_alert_events_alert", "alert_events", ["alert"])
    op.create_table(
        "alerts",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("subject", sa.Text()),
        sa.Column("rule", sa.Text()),
        sa.Column("definition", sa.Text()),
        sa.Column("component", sa.Text()),
        sa.Column("tag", sa.Text()),
        sa.Column("part", sa.Text()),
        sa.Column("parts", sa.Integer()),
        sa.Column("severity", sa.Text()),
        sa.Column("state", sa.Text()),
        sa.Column("started", sa.Double()),
        sa.Column("fired", sa.Double()),
        sa.Column("ended", sa.Double()),
        sa.Column("seen", sa.Double()),
        sa.Column("metric", sa.Text()),
        sa.Column("unit", sa.Text()),
        sa.Column("value", sa.Double()),
        sa.Column("peak", sa.Double()),
        sa.Column("limit", sa.Double()),
        sa.Column("title", sa.Text()),
        sa.Column("message", sa.Text()),
        sa.Column("resolution", sa.Text()),
        sa.Column("acknowledged", sa.Double()),
        sa.Column("told", sa.JSON()),
        sa.Column("was_announced", sa.Boolean()),
        sa.Column("due", sa.Double()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_alerts_due", "alerts", ["due"])
    op.create_index("ix_alerts_ended", "alerts", ["ended"])
    op.create_index("ix_alerts_state", "alerts", ["state"])
    op.create_table(
        "assessments",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("made", sa.Double()),
        sa.Column("trigger", sa.Text()),
        sa.Column("plant_version", sa.Text()),
        sa.Column("end", sa.Double()),
        sa.Column("status", sa.Text()),
        sa.Column("content", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "changes",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("arrived", sa.Double()),
        sa.Column("tags", sa.JSON()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "checkpoints",
        sa.Column("member", sa.Text(), nullable=False),
        sa.Column("hour", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.LargeBinary()),
        sa.Column("watches", sa.LargeBinary()),
        sa.Column("sieve", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("member", "hour"),
    )
    op.create_index("ix_checkpoints_hour", "checkpoints", ["hour"])
    op.create_table(
        "cursors",
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("cursor", sa.JSON()),
        sa.PrimaryKeyConstraint("source"),
    )
    op.create_table(
        "deliveries",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("message_id", sa.Text()),
        sa.Column("destination", sa.Text()),
        sa.Column("thread", sa.Text()),
        sa.Column("body", sa.Text()),
        sa.Column("state", sa.Text()),
        sa.Column("queued", sa.Double()),
        sa.Column("attempts", sa.Integer()),
        sa.Column("last_attempt", sa.Double()),
        sa.Column("next_attempt", sa.Double()),
        sa.Column("is_asked", sa.Boolean()),
        sa.Column("error", sa.Text()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_deliveries_message_id", "deliveries", ["message_id"])
    op.create_index("ix_deliveries_state", "deliveries", ["state"])
    op.create_table(
        "events",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("member", sa.Text()),
        sa.Column("hour", sa.BigInteger()),
        sa.Column("component", sa.Text()),
        sa.Column("kind", sa.Text()),
        sa.Column("start", sa.Double()),
        sa.Column("end", sa.Double()),
        sa.Column("peak_ramp_k_min", sa.Double()),
        sa.Column("wall_difference_max_k", sa.Double()),
        sa.Column("stress_range_mpa", sa.Double()),
        sa.Column("fatigue_damage", sa.Double()),
        sa.Column("cost", sa.Double()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_events_hour", "events", ["hour"])
    op.create_index("ix_events_start", "events", ["start"])
    op.create_table(
        "facts",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text()),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "inspections",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("component", sa.Text()),
        sa.Column("tube", sa.Text()),
        sa.Column("date", sa.Double()),
        sa.Column("wall", sa.Double()),
        sa.Column("oxide", sa.Double()),
        sa.Column("description", sa.Text()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "jobs",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("last_run", sa.Double()),
        sa.Column("seconds", sa.Double()),
        sa.Column("outcome", sa.Text()),
        sa.Column("error", sa.Text()),
        sa.Column("failing_since", sa.Double()),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "pieces",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("first", sa.BigInteger()),
        sa.Column("last", sa.BigInteger()),
        sa.Column("size", sa.BigInteger()),
        sa.Column("content", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_index("ix_pieces_last", "pieces", ["last"])
    op.create_table(
        "plants",
        sa.Column("version", sa.Text(), nullable=False),
        sa.Column("text", sa.Text()),
        sa.PrimaryKeyConstraint("version"),
    )
    op.create_table(
        "silences",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("rule", sa.Text()),
        sa.Column("component", sa.Text()),
        sa.Column("tag", sa.Text()),
        sa.Column("start", sa.Double()),
        sa.Column("end", sa.Double()),
        sa.Column("by", sa.Text()),
        sa.Column("comment", sa.Text()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "tags",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("first", sa.BigInteger()),
        sa.Column("last", sa.BigInteger()),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "trends",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), nullable=False),
        sa.Column("member", sa.Text()),
        sa.Column("first_hour", sa.BigInteger()),
        sa.Column("stop_hour", sa.BigInteger()),
        sa.Column("content", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_trends_member", "trends", ["member"])
