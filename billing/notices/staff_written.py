"""Notices that staff write: before and after a change of terms (電気標準約款 1.2(2)), or on anything else."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from operator import attrgetter

from django.utils import timezone

from billing.access import as_known_to
from billing.inputs.meter_data import timelines
from billing.models import Announcement, NoticeKind
from billing.notices.letters import Letter, digest
from customers.contract_status import terms_on
from customers.models import Contract
from tariffs.pricebook import PriceBook
from tariffs.rules.months import Month


class StaffWritten:
    """The letters of an announcement that staff wrote, one for each contract concerned. `by_customer` joins them."""

    def __init__(self, announcement: Announcement) -> None:
        self.announcement = announcement
        self.kind = NoticeKind(announcement.kind)
        self.day = announcement.effective_on or timezone.localdate(announcement.written_at)
        self.undated: set[str] = set()
        """The numbers of the contracts met so far whose notice must go without its 成立日."""
        self._book = PriceBook()

    def __call__(self, contracts: Sequence[Contract]) -> Iterator[Letter]:
        written = self.announcement
        topic = digest(self.day, written.subject, written.body)
        for contract in self._on_chosen_tariffs([contract for contract in contracts if self._is_concerned(contract)]):
            terms = terms_on(contract, self.day)
            if self.kind == NoticeKind.TERMS_AFTER and not contract.accepted_on:
                self.undated.add(contract.number)
            (site,) = as_known_to(terms.customer_id, [contract])
            yield Letter(self.kind, topic, terms.customer, context={"written": written, "sites": [(site, terms)]})

    def _is_concerned(self, contract: Contract) -> bool:
        if contract.stage != Contract.Stage.ACCEPTED or (contract.ends_on or date.max) <= self.day:
            return False
        # One made after the change was made on the new terms.
        return self.kind != NoticeKind.TERMS_AFTER or (contract.accepted_on or self.day) <= self.day

    def _on_chosen_tariffs(self, contracts: Sequence[Contract]) -> Iterator[Contract]:
        if not self.announcement.tariffs:
            yield from contracts
            return
        # A special measure gives way to its successor at the end of a metering period.
        months = (Month.of(self.day) - 1).through(Month.of(self.day) + 1)
        by_id = timelines(contracts, months[0], months[-1])
        for contract in contracts:
            timeline = by_id[contract.pk]
            terms = timeline.terms_on(self.day)
            starts = (p.first for month in months for p in timeline.periods(month) if p.first <= self.day <= p.last)
            tariff = self._book.tariff_for(terms.tariff, terms.term_ends_on, next(starts, self.day))
            if tariff.code in self.announcement.tariffs:
                yield contract


def by_customer(letters: Sequence[Letter]) -> list[Letter]:
    """Join the letters into one for each customer, with all their sites."""
    joined, customer_id = [], attrgetter("customer.pk")
    for _customer, group in groupby(sorted(letters, key=customer_id), customer_id):
        first, *others = group
        sites = [site for letter in (first, *others) for site in letter.context["sites"]]
        topic = first.topic
        if first.kind == NoticeKind.TERMS_AFTER:  # It names the contracts, so other contracts need another.
            topic += ":" + digest(*sorted(contract.pk for contract, _terms in sites))
        joined.append(replace(first, topic=topic, context={**first.context, "sites": sites}))
    return joined
