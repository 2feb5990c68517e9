"""Which issued invoices some recorded changes can have made wrong."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db.models import Model, QuerySet

from audit.models import Change
from billing.corrections.reach import CONTRACT, EVERYONE, Owner, Reach
from billing.imports.kinds import FILE_KINDS
from billing.models import Invoice
from customers.models import Contract, ContractTerms, EquipmentChange, SupplyPoint, SupplyStop, Waiver
from intake.writing import batches, fetch
from tariffs.rules.months import Month

_EVER = Month(1900, 1)
_EDITED_BY_HAND: dict[type[Model], Reach] = {
    **dict.fromkeys(apps.get_app_config("tariffs").get_models(), EVERYONE),
    **dict.fromkeys((SupplyStop, EquipmentChange, Waiver), CONTRACT),
    SupplyPoint: Reach(Owner.SUPPLY_POINT_ID),
}
REACH = {
    model._meta.label_lower: reach
    for declared in (_EDITED_BY_HAND, *(kind.makes_stale for kind in FILE_KINDS.values()))
    for model, reach in declared.items()
}
"""The reach of every model that bills are made from, by label. A kind of file declares those that it writes."""


def _since(key: str) -> Month:
    """The first billing month that a change can reach, from the day or month in its key if it has one."""
    found = re.search(r"[:/]((?:19|20|21)[0-9]{2})-(0[1-9]|1[0-2])(?:-[0-9]{2})?$", key)
    return Month(int(found[1]), int(found[2])) - 1 if found else _EVER


def suspects(changes: Iterator[tuple[str, str, object]]) -> tuple[dict[int, Month], Month | None]:
    """Return the month from which the changes can have made invoices stale: by contract id, and for everyone."""
    since: defaultdict[Owner, dict[Any, Month]] = defaultdict(dict)

    def note(owner: Owner, key: object, month: Month) -> None:
        since[owner][key] = min(month, since[owner].get(key, month))

    for row, page, before in changes:
        reach, page_key = REACH.get(row.partition(":")[0]), page.partition(":")[2]
        if not reach or (before is None and not reach.when_added):
            continue
        month = max(_since(row), _since(page)) if reach.dated else _EVER
        if reach.owner is Owner.EVERYONE:
            note(reach.owner, None, month)
        else:
            note(reach.owner, page_key if reach.owner is Owner.CONTRACT_NUMBER else int(page_key.split("/")[0]), month)
    numbers, points = since[Owner.CONTRACT_NUMBER], since[Owner.SUPPLY_POINT_ID]
    for contract in fetch(Contract.objects.only("number"), "number", numbers):
        note(Owner.CONTRACT_ID, contract.pk, numbers[contract.number])
    for name in ("supply_point_id", "reserve_point_id"):
        for terms in fetch(ContractTerms.objects.only("contract_id", name), name, points):
            note(Owner.CONTRACT_ID, terms.contract_id, points[getattr(terms, name)])
    return since[Owner.CONTRACT_ID], since[Owner.EVERYONE].get(None)


def suspect_invoices(changes: QuerySet[Change]) -> set[int]:
    """Find the ids of the live monthly invoices that are worth pricing again after these changes."""
    contracts, everyone = suspects(changes.values_list("row", "page", "before").iterator())
    live = Invoice.objects.live_monthly().order_by()
    ids = set(live.filter(month__gte=everyone).values_list("pk", flat=True)) if everyone else set()
    for batch in batches(list(contracts)):
        rows = live.filter(contract__in=batch, month__gte=min(contracts[pk] for pk in batch))
        found = rows.values_list("pk", "contract_id", "month")
        ids |= {pk for pk, contract, month in found if month >= contracts[contract]}
    return ids
