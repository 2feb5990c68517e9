from typing import Any

from django.apps import AppConfig, apps
from django.core import checks
from django.db.models.signals import post_migrate, pre_migrate

from common import guards
from common.database_check import check_database
from common.schema import is_migrated


def _remove_guards(plan: list[object], **kwargs: Any) -> None:
    if plan:
        guards.remove()


def _install_guards(**kwargs: Any) -> None:
    if is_migrated():
        guards.install()


class CommonConfig(AppConfig):
    name = "common"

    def ready(self) -> None:
        checks.register(check_database, checks.Tags.compatibility)
        # These signals are sent once for each app that has models; any one of them will do.
        sender = apps.get_app_config("contenttypes")
        pre_migrate.connect(_remove_guards, sender=sender)
        post_migrate.connect(_install_guards, sender=sender)
