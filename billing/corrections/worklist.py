"""Keeping the list of issued invoices that today's inputs price differently."""

from collections.abc import Sequence

from billing.corrections.recalculation import Recalculation, recalculate
from billing.inputs.meter_data import BATCH_SIZE
from billing.models import Correction, Invoice
from billing.rating import codec
from common.locks import inputs_write_lock
from intake.writing import batches


def search_contracts(contract_ids: Sequence[int]) -> None:
    for batch in batches(contract_ids, BATCH_SIZE):
        record(recalculate(list(Invoice.objects.live_monthly().filter(contract__in=batch))))


def record(found: Sequence[Recalculation]) -> None:
    """Update the list of corrections from these results. One left as it is comes back when its figures change."""
    with inputs_write_lock():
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
