"""Mends what earlier releases left: reversed matches, the names that they taught, and interest for days to come."""

from collections import defaultdict
from datetime import timedelta
from typing import Any

from django.db import migrations
from django.db.models import Q
from django.utils import timezone

OPERATOR = "upgrade"


def return_to_queue(apps: Any, schema_editor: Any) -> None:
    """Make each matched receipt wait again if some of its money was reversed and is in no account."""
    Receipt, Change = apps.get_model("billing.Receipt"), apps.get_model("audit.Change")
    matched = Receipt.objects.filter(status="posted", is_cancellation=False)
    for receipt in matched.filter(entries__reversal__isnull=False).distinct():
        standing = list(receipt.entries.filter(reversal=None).order_by("pk"))
        if sum(-entry.amount - entry.fee for entry in standing) < receipt.amount:
            receipt.status, receipt.doubt = "waiting", "reversed"
            receipt.basis, receipt.customer_id = (receipt.basis, standing[0].customer_id) if standing else ("", None)
            receipt.save()
            key = f"billing.receipt:{receipt.pk}"
            Change.objects.create(
                operator=OPERATOR,
                row=key,
                page=key,
                subject=f"{receipt.day} {receipt.payer_name} ¥{receipt.amount:,}",
                before={"status": "posted", "doubt": ""},
                after={"status": "waiting", "doubt": "reversed"},
            )


def forget_names(apps: Any, schema_editor: Any) -> None:
    """Mark the names that were added together with a match by staff, and delete those whose every match is reversed."""
    Payer, Entry, Change = map(apps.get_model, ("billing.Payer", "billing.Entry", "audit.Change"))
    by_staff = Entry.objects.filter(kind="payment", cause__startswith="billing.receipt:")
    posted = defaultdict(list)
    for customer_id, name_key, at in by_staff.values_list("customer", "receipts__name_key", "posted_at"):
        posted[customer_id, name_key].append(at)
    # A bank's cancellation, whose reversal has a receipt, says nothing against the name.
    standing = by_staff.filter(Q(reversal=None) | Q(reversal__receipts__isnull=False))
    confirmed = set(standing.values_list("customer", "receipts__name_key"))
    additions = Change.objects.filter(row__startswith="billing.payer:", before__isnull=True)
    added = dict(additions.order_by("pk").values_list("row", "at"))
    for payer in Payer.objects.filter(code="", source=None).select_related("customer"):
        pair, key = (payer.customer_id, payer.name_key), f"billing.payer:{payer.customer_id}/{payer.name_key}"
        if key not in added or not any(at <= added[key] <= at + timedelta(minutes=1) for at in posted[pair]):
            continue
        if pair in confirmed:
            Payer.objects.filter(pk=payer.pk).update(learned=True)
        else:
            before = {"customer": f"{payer.customer.code} {payer.customer.name}", "name": payer.name}
            Change.objects.create(operator=OPERATOR, row=key, page=key, subject=payer.name, before=before)
            payer.delete()


def drop_interest_ahead(apps: Any, schema_editor: Any) -> None:
    """Delete unbilled interest up to a day that has not come. A run adds it again when the day does."""
    unbilled = apps.get_model("billing.Item").objects.filter(debt__isnull=False, invoice=None, amount__gt=0)
    unbilled.filter(day__gt=timezone.localdate()).delete()


class Migration(migrations.Migration):
    dependencies = [("audit", "0002_initial"), ("billing", "0005_learned_payers")]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (return_to_queue, forget_names, drop_interest_ahead)
    ]
