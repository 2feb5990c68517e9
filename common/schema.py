import pkgutil
from importlib.util import find_spec

from django.apps import apps
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def is_migrated() -> bool:
    """Whether the database has every migration of this release."""
    if _migration_files() <= MigrationRecorder(connection).applied_migrations().keys():
        return True  # The usual case, told without importing every migration.
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def _migration_files() -> set[tuple[str, str]]:
    found = set()
    for app in apps.get_app_configs():
        package, _is_explicit = MigrationLoader.migrations_module(app.label)
        if package and (spec := find_spec(package)):
            found |= {(app.label, file.name) for file in pkgutil.iter_modules(spec.submodule_search_locations or [])}
    return found
