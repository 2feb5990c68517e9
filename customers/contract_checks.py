"""Checks on a contract as a whole, which the admin and the importer share."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from customers.models import Contract, ContractTerms
from intake.writing import fetch
from tariffs.models import TariffVersion

History = tuple[Contract, Sequence[ContractTerms]]
"""A contract with all its terms, saved or not."""


@dataclass(frozen=True)
class Fault:
    terms: ContractTerms
    field: str
    cause: str


def faults(histories: Sequence[History]) -> Iterator[Fault]:
    """What makes these contracts impossible, among themselves or beside the stored ones."""
    for contract, terms in histories:
        first, last = (pick(terms, key=lambda row: row.effective_from) for pick in (min, max))
        if contract.ends_on and (contract.ends_on <= first.effective_from or contract.ends_on < last.effective_from):
            cause = _("The contract ends on %(end)s, but has terms from %(start)s.")
            yield Fault(last, "ends_on", cause % {"end": contract.ends_on, "start": last.effective_from})
    yield from _shared_points(histories)


@dataclass(frozen=True)
class _Use:
    contract: str
    terms: ContractTerms
    field: str
    until: date


def _shared_points(histories: Sequence[History]) -> Iterator[Fault]:
    """Two contracts on one supply point at one time would bill its electricity twice."""
    checked = {contract.number for contract, _terms in histories}
    points = {p for _contract, terms in histories for t in terms for p in (t.supply_point_id, t.reserve_point_id) if p}
    neighbours = {
        terms.contract_id
        for field in ("supply_point", "reserve_point")
        for terms in fetch(ContractTerms.objects.all(), field, points)
    } - {contract.pk for contract, _terms in histories}
    others = [(c, list(c.terms.all())) for c in fetch(Contract.objects.prefetch_related("terms"), "pk", neighbours)]

    uses: defaultdict[int, list[_Use]] = defaultdict(list)
    for contract, terms in (*others, *histories):
        ordered = sorted(terms, key=lambda row: row.effective_from)
        for row, following in zip(ordered, [*(row.effective_from for row in ordered[1:]), date.max], strict=True):
            for field in ("supply_point", "reserve_point"):
                if not (point := getattr(row, f"{field}_id")):
                    continue
                use = _Use(contract.number, row, field, min(following, contract.ends_on or date.max))
                rival = next((other for other in uses[point] if _overlap(use, other)), None)
                uses[point].append(use)
                if rival and contract.number in checked:
                    cause = _("Contract %(contract)s uses this supply point on the same days.")
                    yield Fault(row, field, cause % {"contract": rival.contract})


def _overlap(a: _Use, b: _Use) -> bool:
    return max(a.terms.effective_from, b.terms.effective_from) < min(a.until, b.until)


def newest_versions() -> dict[int, TariffVersion]:
    """By tariff id, for `warnings`."""
    in_force = TariffVersion.objects.filter(status=TariffVersion.Status.IN_FORCE).select_related("tariff")
    return {version.tariff_id: version for version in in_force.prefetch_related("prices").order_by("starts_on")}


def warnings(terms: ContractTerms, versions: Mapping[int, TariffVersion]) -> Iterator[str]:
    """What is unusual about the terms. The texts allow exceptions by agreement, so none of it is refused."""
    for cause in _unusual(terms, versions.get(terms.tariff_id)):
        yield f"{terms}: {cause}"


def _unusual(terms: ContractTerms, version: TariffVersion | None) -> Iterator[str]:
    if terms.supply_point.number[2] == "0":
        yield _("The third digit of the supply point number marks it as low voltage.")
    for loss in (terms.loss_percent, terms.reserve_loss_percent):
        if loss and loss * 10 < 1:
            yield _("The metering loss is below 0.1 percent. For three percent, write 3, not 0.03.")
    if version is None:
        yield _("The tariff has no version in force, so bills will be held.")
        return
    if all(price.voltage_kv != terms.voltage_kv for price in version.prices.all()):
        yield _("The tariff has no prices for %(voltage)d kV, so bills will be held.") % {"voltage": terms.voltage_kv}
    if (
        (terms.co2_free and version.non_fossil_price is None)
        or (terms.reserve_line_kw and version.reserve_line_percent is None)
        or (terms.reserve_source_kw and version.reserve_source_percent is None)
    ):
        yield _("The tariff does not offer the chosen option or reserve, so bills will be held.")
    kw = terms.contract_kw
    if kw and (kw < (version.min_kw or 0) or (version.below_kw and kw >= version.below_kw)):
        yield _("%(kw)d kW is outside the tariff's usual range.") % {"kw": kw}
    if version.tariff.successor_id and not terms.term_ends_on:
        yield _("The contract term has no last day, so the special measure will not end.")
