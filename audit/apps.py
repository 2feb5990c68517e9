from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from common.schema import is_migrated


def _install_roles(**kwargs: Any) -> None:
    from audit.roles import install  # Models cannot be imported while the apps are loading.

    if is_migrated():
        install()


class AuditConfig(AppConfig):
    name = "audit"
    verbose_name = _("Approvals and history")

    def ready(self) -> None:
        post_migrate.connect(_install_roles, sender=self)
