"""The tables as a set of migrations leaves them. They come from Django's registry, so none can be left out."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from backup.archive import later_release_error
from backup.tables import DbTable

Key = tuple[str, str]


def applied() -> list[Key]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def tables(migrations: Iterable[Key]) -> dict[str, DbTable]:
    loader = MigrationLoader(None)
    registry = loader.project_state(_nodes(loader, migrations)).apps
    found = (model for model in registry.get_models(include_auto_created=True) if model._meta.can_migrate(connection))
    return {model._meta.db_table: DbTable(model) for model in sorted(found, key=lambda model: model._meta.db_table)}


def advance_to(migrations: Iterable[Key]) -> None:
    """Apply those of the migrations that are still missing. Unlike `migrate`, install no catalog, roles or guards."""
    executor = MigrationExecutor(connection, _check_deferred)
    loader = executor.loader
    missing = set(_nodes(loader, migrations)).difference(loader.applied_migrations)
    everything = executor.migration_plan(loader.graph.leaf_nodes(), clean_start=True)
    if plan := [(step, backwards) for step, backwards in everything if (step.app_label, step.name) in missing]:
        executor.migrate(sorted(missing), plan=plan)


def released() -> list[Key]:
    return list(MigrationLoader(None).graph.nodes)


def _check_deferred(action: str, *args: object) -> None:
    """Run the deferred checks after each migration, as its commit would if they did not share one transaction."""
    if action == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()


def _nodes(loader: MigrationLoader, migrations: Iterable[Key]) -> list[Key]:
    """Find the migrations in this release's graph, or raise. A squashed one stands for those that it replaces."""
    given = set(migrations)
    found = {
        key: set(migration.replaces)
        for key, migration in loader.graph.nodes.items()
        if key in given or (migration.replaces and given.issuperset(migration.replaces))
    }
    if given.difference(found, *found.values()):
        raise later_release_error()
    return sorted(found)
