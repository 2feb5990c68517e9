from django.apps import AppConfig
from django.conf import settings
from django.core import checks
from django.db.models.signals import post_delete, post_save, pre_save
from django.utils.translation import gettext_lazy as _

from billing.invoices.prerequisites import check_pdfs


class BillingConfig(AppConfig):
    name = "billing"
    verbose_name = _("Billing")

    def ready(self) -> None:
        # They need the models.
        from billing.api import tokens
        from billing.grid import placing
        from billing.logins import two_step  # noqa: F401

        pre_save.connect(tokens.revoke_if_inactive, sender=settings.AUTH_USER_MODEL)
        for model in ("customers.Contract", "customers.ContractTerms"):
            post_save.connect(placing.after_contract_edit, sender=model)
        post_delete.connect(placing.after_contract_edit, sender="customers.ContractTerms")
        checks.register(check_pdfs, "pdf")
