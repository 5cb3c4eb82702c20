"""Alembic's entry point. `telemetry.log.database` hands it a connection inside a transaction."""

from alembic import context

from telemetry.log.schema import VERSION_TABLE, metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    version_table=VERSION_TABLE,
    render_as_batch=True,
)
with context.begin_transaction():
    context.run_migrations()
