from django.apps import AppConfig
from django.core import checks
from django.utils.translation import gettext_lazy as _

from billing.invoices.system_check import check_pdfs


class BillingConfig(AppConfig):
    name = "billing"
    verbose_name = _("Billing")

    def ready(self) -> None:
        from billing.logins.system_check import check_app_keys  # It needs the models.

        checks.register(check_pdfs, "pdf")
        checks.register(check_app_keys, checks.Tags.database)
