"""Finding the issued invoices that later changes have made wrong, from the record of changes."""

from django.db.models import Max, Q
from django.utils import timezone

from audit.models import Change
from billing.corrections.recalculation import recalculate
from billing.corrections.worklist import record
from billing.imports.stale_invoices import REACH, suspect_invoices
from billing.inputs.meter_data import BATCH_SIZE
from billing.models import Correction, CorrectionSearch, Invoice
from common.locks import inputs_write_lock
from intake.writing import batches


def is_behind() -> bool:
    """Whether an input has changed since the last search."""
    done = CorrectionSearch.objects.first()
    inputs = Q(*(Q(row__startswith=f"{label}:") for label in REACH), _connector=Q.OR)
    return Change.objects.filter(inputs, pk__gt=done.last_change if done else 0).exists()


def search() -> None:
    """Bring the list of corrections up to date with every change so far. Safe to repeat."""
    with inputs_write_lock():  # So that no change with a lower id is still on its way.
        until = Change.objects.aggregate(last=Max("pk", default=0))["last"]
    done = CorrectionSearch.objects.first() or CorrectionSearch()
    ids = suspect_invoices(Change.objects.filter(pk__gt=done.last_change, pk__lte=until))
    ids |= set(Correction.objects.filter(difference=None).values_list("invoice_id", flat=True))
    live = Invoice.objects.live_monthly().order_by("contract_id", "month")
    for batch in batches(sorted(ids), BATCH_SIZE):
        record(recalculate(list(live.filter(pk__in=batch))))
    CorrectionSearch.objects.update_or_create(defaults={"last_change": until, "finished_at": timezone.now()})
