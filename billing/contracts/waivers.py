"""Keeping approved waivers with what they waive. A waiver names a month, and a change can move a charge to another."""

from collections.abc import Iterator
from datetime import date

from django.utils.translation import gettext as _

from audit import trail
from audit.models import Approval
from billing.inputs.meter_data import timelines
from billing.rating.timeline import Timeline
from customers.contract_cautions import reductions
from customers.models import Contract, Waiver
from tariffs.fields import month_cell
from tariffs.rules.months import ONE_DAY, Month


def _timeline(contract: Contract, first: Month, last: Month) -> Timeline:
    return timelines([contract], first - 2, last + 2)[contract.pk]


def settling_months(contract: Contract) -> dict[object, Month]:
    """Map the end and each reduction to the month whose bill would settle it. Give a contract from `load_contracts`."""
    days: dict[object, date] = {new: new.effective_from for _old, new in reductions(contract.terms.all())}
    days |= {change: change.day for change in contract.own_changes if change.agreed_kw}
    if contract.ends_on:
        days = {cause: day for cause, day in days.items() if day < contract.ends_on}
        days["end"] = contract.ends_on - ONE_DAY
    if not days:
        return {}
    timeline = _timeline(contract, Month.of(min(days.values())), Month.of(max(days.values())))
    return {cause: timeline.month_of(day) for cause, day in days.items()}


def _of_kind(contract: Contract, kind: str) -> dict[Month, Waiver]:
    return {waiver.month: waiver for waiver in contract.own_waivers if waiver.kind == kind}


def idle_waivers(contract: Contract) -> list[Waiver]:
    """List the waivers of a settlement whose months have no end or reduction."""
    months = settling_months(contract).values()
    return [waiver for month, waiver in _of_kind(contract, Waiver.Kind.SETTLEMENT).items() if month not in months]


def _requested_months(contract: Contract) -> list[Month]:
    """List the months for which a waiver of the settlement awaits approval."""
    waiting = Approval.objects.filter(status=Approval.Status.PENDING, page=trail.key(Waiver()))
    rows = (edit["values"] for approval in waiting for edit in approval.payload["edits"])
    wanted = (contract.pk, Waiver.Kind.SETTLEMENT)
    return [month_cell(row["month"]) for row in rows if row and (row["contract_id"], row["kind"]) == wanted]


class WaiverKeeper:
    """Notes what a contract's waivers cover before a change, while its meter statements are still the old ones."""

    def __init__(self, before: Contract) -> None:
        self._requested = _requested_months(before)
        concerned = self._requested or _of_kind(before, Waiver.Kind.SETTLEMENT)
        self._was = settling_months(before) if concerned else {}
        self._excess_days = _excess_days(before)

    def follow(self, after: Contract, author: trail.Author) -> list[str]:
        """Move each waiver of a settlement to where its end or reduction went, and return cautions on the rest."""
        cautions = list(self._excess_cautions(after))
        if not self._was:
            return cautions
        now, waivers = settling_months(after), _of_kind(after, Waiver.Kind.SETTLEMENT)
        wanted = {now[c]: waivers[month] for c, month in self._was.items() if month in waivers and c in now}
        for month, waiver in waivers.items():
            if month in self._was.values() and not any(self._was.get(cause) == month for cause in now):
                text = _("The approved waiver “%(waiver)s” (%(reason)s) is left with nothing to waive.")
                cautions.append(text % {"waiver": waiver, "reason": waiver.reason})
        for month in self._requested:
            if month in self._was.values() and month not in now.values():
                text = _("A waiver for %(month)s awaits approval, but that bill will have no settlement. Ask again.")
                cautions.append(text % {"month": month})
        for month in sorted(wanted.keys() - waivers.keys()):
            if any(self._was.get(cause) not in waivers for cause in now if now[cause] == month):
                text = _("The waiver moves to %(month)s, where it also covers a settlement that was not waived.")
                cautions.append(text % {"month": month})
        _move(waivers, wanted, author)
        return cautions

    def _excess_cautions(self, after: Contract) -> Iterator[str]:
        for waiver, days in _excess_days(after).items():
            was = self._excess_days.get(waiver)
            if was and not (days and days[0] <= was[1] and was[0] <= days[1]):
                text = _("The approved waiver “%(waiver)s” was for %(first)s～%(last)s, which that bill will not have.")
                yield text % {"waiver": waiver, "first": was[0], "last": was[1]}


def _move(waivers: dict[Month, Waiver], wanted: dict[Month, Waiver], author: trail.Author) -> None:
    """Give each wanted month a waiver. One whose own month is not wanted moves, and otherwise it is copied."""
    spare = [waiver for month, waiver in waivers.items() if month not in wanted and waiver in wanted.values()]
    reasons = {month: waiver.reason for month, waiver in wanted.items()}
    for month in sorted(wanted.keys() - waivers.keys()):
        source = wanted[month]
        row = spare.pop(0) if spare else Waiver(contract=source.contract, kind=source.kind)
        row.month, row.reason = month, reasons[month]
        author.save(row)


def _excess_days(contract: Contract) -> dict[Waiver, tuple[date, date] | None]:
    if not (waivers := _of_kind(contract, Waiver.Kind.EXCESS)):
        return {}
    timeline = _timeline(contract, min(waivers), max(waivers))
    return {waiver: timeline.days_billed(month) for month, waiver in waivers.items()}
