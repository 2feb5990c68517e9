"""Wording and sending a reminder or a termination notice (電気標準約款 5.5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from billing.access import as_known_to
from billing.models import Demand, DemandedDebt, Issuer, Notice, NoticeKind
from billing.notices import posting
from billing.notices.letters import Letter, digest, render_notice
from billing.overdue.arrears import Arrears
from billing.overdue.cautions import cautions
from billing.receivables.account_statement import site_names
from customers.contract_status import terms_on
from customers.models import Contract

NOTICE_PERIOD = timedelta(days=15)


@dataclass
class Proposal:
    arrears: Arrears
    kind: NoticeKind
    terminates_on: date | None = None
    contracts: Sequence[Contract] = ()

    def check(self) -> None:
        if not self.arrears.lines(self.kind):
            raise ValidationError(_("Nothing on this account calls for that notice now."))
        earliest = self.arrears.day + NOTICE_PERIOD
        if self.kind == NoticeKind.TERMINATION and (self.terminates_on or date.min) < earliest:
            cause = _("The customer must have 15 days' warning, so the earliest day is %(day)s.")
            raise ValidationError(cause % {"day": earliest})
        for contract in self.contracts:
            if contract.ends_on and self.terminates_on and contract.ends_on <= self.terminates_on:
                raise ValidationError(_("%(contract)s ends by that day anyway.") % {"contract": contract})

    @cached_property
    def letter(self) -> Letter:
        arrears, lines = self.arrears, self.arrears.lines(self.kind)
        sites = site_names([line.debt.current for line in lines])
        own = {line.debt.current.contract_id for line in lines}
        ending = as_known_to(arrears.customer.pk, self.contracts)
        context = {
            "day": arrears.day,
            "lines": [(line, sites[line.debt.current.pk]) for line in lines],
            "total": sum(line.yen for line in lines),
            "terminates_on": self.terminates_on,
            "contracts": [(contract, terms_on(contract, arrears.day)) for contract in ending],
            "clauses": sorted({"イ" if contract.pk in own else "ロ" for contract in self.contracts}),
        }
        named = [(line.debt.first.pk, line.due, line.yen) for line in lines]
        topic = digest(arrears.day, named, self.terminates_on, [contract.pk for contract in self.contracts])
        return Letter(self.kind, topic, arrears.customer, None, context)

    @cached_property
    def preview(self) -> Notice:
        return render_notice(self.letter, Issuer.objects.get(), earlier=0)

    @cached_property
    def cautions(self) -> list[str]:
        return cautions([self.arrears])[self.arrears.customer.pk]

    @property
    def seal(self) -> str:
        """A digest of all that staff read before they confirm, to detect a change since."""
        return digest(self.preview.in_full, self.cautions, len(self.arrears.demands))

    def send(self, *, operator: str) -> Notice:
        """Send the notice and record what it demands. Hold the `inputs_write_lock` in which the arrears were read."""
        self.check()
        if not (posted := posting.owe([self.letter], operator=operator)):
            raise ValidationError(_("This very notice has already been sent today."))
        demand = Demand.objects.create(notice=posted[0], sent_on=self.arrears.day, terminates_on=self.terminates_on)
        demand.contracts.set(self.contracts)
        DemandedDebt.objects.bulk_create(
            DemandedDebt(demand=demand, debt=line.debt.first, due_date=line.due, yen=line.yen)
            for line in self.arrears.lines(self.kind)
        )
        return posted[0]
