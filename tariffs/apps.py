from typing import Any

from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _

from common.schema import is_migrated


def _install_catalog(**kwargs: Any) -> None:
    from tariffs.catalog import install  # Models cannot be imported while the apps are loading.

    if is_migrated():
        install()


class TariffsConfig(AppConfig):
    name = "tariffs"
    verbose_name = _("Tariffs and indices")

    def ready(self) -> None:
        post_migrate.connect(_install_catalog, sender=self)
