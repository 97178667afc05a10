"""Alembic runs this inside the transaction that ``service.store.opening.migrate`` gives it."""

from alembic import context

# Tools that import every module get here with no migration under way.
if config := getattr(context, "config", None):
    context.configure(connection=config.attributes["connection"], transactional_ddl=True, render_as_batch=True)
    context.run_migrations()
