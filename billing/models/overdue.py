from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.models.ledger import Entry
from billing.models.notices import Notice
from customers.models import Contract, Customer


class Demand(models.Model):
    """What a reminder or a termination notice asked for. The database refuses to change or delete it."""

    notice = models.OneToOneField(Notice, models.PROTECT, related_name="demand")
    sent_on = models.DateField()
    terminates_on = models.DateField(null=True)
    """The day on which the contracts may be ended. Only a termination notice has this, and `contracts`."""
    contracts = models.ManyToManyField(Contract, related_name="+")

    class Meta:
        ordering = ["-id"]
        default_permissions = ["add"]

    def __str__(self) -> str:
        return str(self.notice)


class DemandedDebt(models.Model):
    demand = models.ForeignKey(Demand, models.PROTECT, related_name="debts")
    debt = models.ForeignKey(Entry, models.PROTECT, related_name="+")
    """The debt's first entry, which a correction leaves in place."""
    due_date = models.DateField()
    yen = models.BigIntegerField()

    class Meta:
        default_permissions = []

    def __str__(self) -> str:
        return str(self.debt)


class ReminderPause(models.Model):
    """Keeps a disputed debt out of reminders and termination notices. It is still owed, and still bears interest."""

    debt = models.ForeignKey(Entry, models.PROTECT, related_name="+", verbose_name=_("invoice"))
    """The debt's first entry."""
    reason = models.CharField(_("reason"), max_length=200)
    paused_by = models.CharField(_("paused by"), max_length=200)
    paused_on = models.DateField(_("paused on"))
    resumed_by = models.CharField(_("resumed by"), max_length=200, blank=True)
    resumed_on = models.DateField(_("resumed on"), null=True)

    class Meta:
        verbose_name = _("pause of reminders")
        verbose_name_plural = _("pauses of reminders")
        ordering = ["-id"]
        default_permissions = ["add"]
        constraints = [
            models.UniqueConstraint(fields=["debt"], condition=models.Q(resumed_on=None), name="one_pause_a_debt")
        ]

    def __str__(self) -> str:
        return str(self.debt)


class OverdueTally(models.Model):
    """The checklist's counts, kept for a ledger too long to read on every visit. There is at most one."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    counted_at = models.DateTimeField(default=timezone.now)
    customers = models.PositiveIntegerField()
    yen = models.BigIntegerField()
    terminable = models.PositiveIntegerField()
    deposits = models.PositiveIntegerField()

    class Meta:
        default_permissions = []

    def __str__(self) -> str:
        return str(self.counted_at)


class OverdueAccount(Customer):
    class Meta:
        proxy = True
        verbose_name = _("overdue account")
        verbose_name_plural = _("overdue accounts")
        default_permissions = ["view"]


class AgeingReport(Customer):
    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = _("ageing report")
        default_permissions = ["view"]


class HeldDeposit(Customer):
    class Meta:
        proxy = True
        verbose_name = verbose_name_plural = _("deposits held")
        default_permissions = ["view"]


class CustomerStatement(Customer):
    class Meta:
        proxy = True
        verbose_name = _("statement of account")
        verbose_name_plural = _("statements of account")
        default_permissions = ["view"]
