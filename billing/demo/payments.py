"""The payments that the demo retailer would have received."""

from datetime import date, timedelta

from django.db.models import Sum

from billing.demo.files import Rows
from billing.models import Invoice
from tariffs.rules.months import Month

_PAYS_LATE, _HAS_NOT_PAID, _UNKNOWN_NAME = "C004", "C009", "C005"


def payments(month: Month, *, open_month: Month, today: date) -> Rows:
    """Yield each customer's payment of a month's invoices on the due date, with a few exceptions towards the end."""
    owed = Invoice.objects.filter(month=month).values_list("customer__code", "due_date").annotate(Sum("total"))
    for code, day, yen in owed.order_by("customer__code"):
        row: dict[str, object] = {"customer_code": code, "paid_on": day, "amount": yen}
        if (code, month) == (_PAYS_LATE, open_month - 4):
            row["paid_on"] = day + timedelta(days=12)
        elif (code, month) == (_UNKNOWN_NAME, open_month - 2):
            row |= {"customer_code": "", "payer_name": "ｶﾞｸ)ｶｸｳｶﾞｸｴﾝ"}
        if day <= today and not (code == _HAS_NOT_PAID and month >= open_month - 2):
            yield row
