"""Format 3: check sums and losses of files; imports on record; surveys, and inspections that no longer count."""

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def _serial_table(name: str, **columns: type) -> None:
    serial = sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True)
    op.create_table(name, serial, *(sa.Column(key, kind) for key, kind in columns.items()), sqlite_autoincrement=True)


def _add_columns(table: str, **columns: type) -> None:
    for name, kind in columns.items():
        op.add_column(table, sa.Column(name, kind))


def upgrade() -> None:
    number, time = sa.BigInteger, sa.Double
    _add_columns("pieces", checksum=number, stamp=sa.Text, batch=number, tags=sa.JSON, lost=time, missing=sa.JSON)
    _add_columns("inspections", survey=number, replaced_by=number, withdrawn=time)
    _add_columns("alerts", held=time)
    _serial_table(
        "imports",
        batch=number,
        made=time,
        kind=sa.Text,
        description=sa.Text,
        added=number,
        corrected=number,
        repeated=number,
        first=number,
        last=number,
        tags=sa.JSON,
        undone=time,
    )
    _serial_table("repeats", import_batch=number, first=number, last=number, content=sa.LargeBinary)
    _serial_table("surveys", made=time, file=sa.Text, withdrawn=time)
    op.create_index("ix_imports_batch", "imports", ["batch"])
    op.create_index("ix_repeats_last", "repeats", ["last"])
