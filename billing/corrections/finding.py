"""Finding the issued invoices that later changes have made wrong, from the record of changes."""

import re
from collections.abc import Iterator, Sequence

from django.db.models import Max, Q
from django.utils import timezone

from audit.models import Change
from billing.corrections.recalculating import Recalculation, recalculate
from billing.models import Correction, CorrectionSearch, Invoice
from billing.rating import codec
from billing.runs.meter_data import BATCH_SIZE
from common.locks import changing_inputs
from customers.models import Contract, ContractTerms
from intake.writing import batches, fetch
from tariffs.rules.months import Month

_EVER = Month(1900, 1)
_NEEDED_BEFORE_ISSUE = ("customers.meterday", "tariffs.spotday", "tariffs.fuelprice")
"""A bill is held until these arrive, so only a replacement can alter an issued one."""
_NO_INPUT = ("billing.item", "customers.equipment")


def _since(key: str) -> Month:
    """The first billing month that a change can reach, from the day or month in its key if it has one."""
    found = re.search(r"[:/]((?:19|20|21)[0-9]{2})-(0[1-9]|1[0-2])(?:-[0-9]{2})?$", key)
    return Month(int(found[1]), int(found[2])) - 1 if found else _EVER


def _suspects(changes: Iterator[tuple[str, str, object]]) -> tuple[dict[int, Month], Month | None]:
    """The month from which to look: by contract id, and for everyone."""
    points: dict[int, Month] = {}
    numbers: dict[str, Month] = {}
    contracts: dict[int, Month] = {}
    everyone = None

    def note(where: dict, key: object, month: Month) -> None:
        where[key] = min(month, where.get(key, month))

    for row, page, before in changes:
        model, (owner, _colon, owner_key) = row.partition(":")[0], page.partition(":")
        if model in _NO_INPUT or (before is None and model in _NEEDED_BEFORE_ISSUE):
            continue
        if owner == "customers.contract":
            note(numbers, owner_key, _EVER)
        elif owner in ("customers.supplypoint", "customers.statement"):
            note(points, int(owner_key.partition("/")[0]), _since(row if owner.endswith("point") else page))
        elif model == "billing.oldbill":
            note(contracts, int(owner_key.partition("/")[0]), _since(row))
        elif model.startswith("tariffs.") or model == "customers.recurringcharge":
            everyone = min(
                _since(row) if model in ("tariffs.unitprice", *_NEEDED_BEFORE_ISSUE) else _EVER,
                everyone or Month(9999, 1),
            )
    for contract in fetch(Contract.objects.only("number"), "number", numbers):
        note(contracts, contract.pk, _EVER)
    for name in ("supply_point_id", "reserve_point_id"):
        for terms in fetch(ContractTerms.objects.only("contract_id", name), name, points):
            note(contracts, terms.contract_id, points[getattr(terms, name)])
    return contracts, everyone


def is_behind() -> bool:
    """Whether an input has changed since the last search."""
    done = CorrectionSearch.objects.first()
    inputs = Q(row__startswith="customers.") | Q(row__startswith="tariffs.")
    return Change.objects.filter(inputs, pk__gt=done.last_change if done else 0).exists()


def search() -> None:
    """Bring the list of corrections up to date with every change so far. Safe to repeat."""
    with changing_inputs():  # So that no change with a lower id is still on its way.
        until = Change.objects.aggregate(last=Max("pk", default=0))["last"]
    done = CorrectionSearch.objects.first() or CorrectionSearch()
    changes = Change.objects.filter(pk__gt=done.last_change, pk__lte=until).values_list("row", "page", "before")
    contracts, everyone = _suspects(changes.iterator())
    live = Invoice.objects.live_monthly().order_by("contract_id", "month")
    ids = set(live.filter(month__gte=everyone).values_list("pk", flat=True)) if everyone else set()
    ids |= set(Correction.objects.filter(difference=None).values_list("invoice_id", flat=True))
    for batch in batches(list(contracts)):
        rows = live.filter(contract__in=batch, month__gte=min(contracts[pk] for pk in batch))
        ids |= {
            pk for pk, contract, month in rows.values_list("pk", "contract_id", "month") if month >= contracts[contract]
        }
    for batch in batches(sorted(ids), BATCH_SIZE):
        record(recalculate(list(live.filter(pk__in=batch))))
    CorrectionSearch.objects.update_or_create(defaults={"last_change": until, "finished_at": timezone.now()})


def search_contracts(contract_ids: Sequence[int]) -> None:
    for batch in batches(contract_ids, BATCH_SIZE):
        record(recalculate(list(Invoice.objects.live_monthly().filter(contract__in=batch))))


def record(found: Sequence[Recalculation]) -> None:
    """A correction that was left as it is comes back when its figures change."""
    with changing_inputs():
        live = Invoice.objects.live_monthly().filter(pk__in=[each.invoice.pk for each in found])
        standing = set(live.values_list("pk", flat=True))
        wanted = {each.digest: each for each in found if each.difference != 0 and each.invoice.pk in standing}
        stored = Correction.objects.filter(invoice__in=[each.invoice for each in found])
        stored.exclude(digest__in=wanted).delete()
        known = set(stored.values_list("digest", flat=True))
        Correction.objects.bulk_create(
            Correction(
                invoice=each.invoice,
                difference=each.difference,
                bill_json=codec.dump(each.bill),
                holds_json=codec.dump(each.holds),
                digest=digest,
            )
            for digest, each in wanted.items()
            if digest not in known
        )
