from typing import Any

from django import template

from billing.models import DebitPart
from billing.receivables.account import Account

register = template.Library()


@register.inclusion_tag("admin/billing/debitrequest/on_account.html")
def debit_notes(account: Account) -> dict[str, Any]:
    """Show the last debit of each unpaid invoice, if it failed or awaits its result."""
    parts = DebitPart.objects.filter(debt__in=[debt.first for debt in account.open_debts])
    sent = parts.exclude(state=DebitPart.State.WITHDRAWN).select_related("debit__request", "billed")
    last = {part.debt_id: part for part in sent.defer("debit__request__content")}
    return {"parts": [part for part in last.values() if part.state != DebitPart.State.PAID]}
