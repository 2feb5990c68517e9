from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.validators import between
from customers.models import Contract
from tariffs.fields import MonthField
from tariffs.models import Tariff


class DemandAlert(models.Model):
    """A portal user's wish for mail when a site's demand nears its contract power."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    contract = models.ForeignKey(Contract, models.CASCADE, related_name="+")
    percent = models.PositiveSmallIntegerField(default=90, validators=between(50, 100))
    language = models.CharField(max_length=10)
    warned_month = MonthField(null=True, blank=True)
    warned_kw = models.PositiveIntegerField(default=0)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["user", "contract"], name="one_demand_alert_a_site")]

    def __str__(self) -> str:
        return f"{self.user} {self.contract} {self.percent}%"


class Quotation(Tariff):
    """Gives the admin's page a place in the menu and a permission. No quotation is stored."""

    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = _("quotation")
        default_permissions = ["view"]
