"""The tables as a set of migrations leaves them. They come from Django's registry, so none can be left out."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from backup.archive import made_later
from backup.tables import Table

Key = tuple[str, str]


def applied() -> list[Key]:
    return sorted(MigrationRecorder(connection).applied_migrations())


def tables(migrations: Iterable[Key]) -> dict[str, Table]:
    loader = MigrationLoader(None)
    registry = loader.project_state(_nodes(loader, migrations)).apps
    found = (model for model in registry.get_models(include_auto_created=True) if model._meta.can_migrate(connection))
    return {model._meta.db_table: Table(model) for model in sorted(found, key=lambda model: model._meta.db_table)}


def advance_to(migrations: Iterable[Key]) -> None:
    """Unlike `migrate`, this installs no catalog, roles or guards."""
    executor = MigrationExecutor(connection, _settle)
    loader = executor.loader
    owed = set(_nodes(loader, migrations)).difference(loader.applied_migrations)
    everything = executor.migration_plan(loader.graph.leaf_nodes(), clean_start=True)
    if plan := [(step, backwards) for step, backwards in everything if (step.app_label, step.name) in owed]:
        executor.migrate(sorted(owed), plan=plan)


def released() -> list[Key]:
    return list(MigrationLoader(None).graph.nodes)


def _settle(action: str, *args: object) -> None:
    """The migrations share one transaction, so do what each one's commit would: run the deferred checks."""
    if action == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()


def _nodes(loader: MigrationLoader, migrations: Iterable[Key]) -> list[Key]:
    """A squashed migration stands for those that it replaces."""
    given = set(migrations)
    found = {
        key: set(migration.replaces)
        for key, migration in loader.graph.nodes.items()
        if key in given or (migration.replaces and given.issuperset(migration.replaces))
    }
    if given.difference(found, *found.values()):
        raise made_later()
    return sorted(found)
