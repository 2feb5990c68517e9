"""Money that has passed between the customer and the retailer. Staff's references and reasons are never shown."""

from collections import defaultdict
from dataclasses import dataclass

from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.access import portal_scope
from billing.models import Entry
from billing.portal.search_forms import YearSearch, whole_number
from billing.receivables import ledger
from common.spreadsheets import csv_download

Kind = Entry.Kind
_KINDS_SHOWN = (Kind.PAYMENT, Kind.REFUND, Kind.DEPOSIT, Kind.DEPOSIT_APPLIED, Kind.DEPOSIT_RETURNED)


@dataclass(frozen=True)
class Payment:
    entry: Entry
    reversed: bool
    settles: list[tuple[int, int]]
    """Each invoice's number, and the yen that went to it."""

    @property
    def yen(self) -> int:
        return abs(self.entry.amount or self.entry.deposit)

    def matches(self, text: str) -> bool:
        return not text or whole_number(text) in (self.yen, *(sequence for sequence, _yen in self.settles))


def _search(request: HttpRequest) -> tuple[YearSearch, list[Payment]]:
    scope = portal_scope(request.user)
    account = ledger.account(get_object_or_404(scope.accounts).pk)
    sequences = dict(scope.invoices.values_list("pk", "sequence"))
    settles: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for debt in account.debts:
        if (invoice_id := debt.current.invoice_id) in sequences:
            for entry, yen in debt.paid:
                settles[entry.pk].append((sequences[invoice_id], yen))
    undone = {entry.reverses_id for entry in account.entries}
    entries = sorted((e for e in account.entries if e.kind in _KINDS_SHOWN), key=lambda e: (e.day, e.pk), reverse=True)
    form = YearSearch(request.GET, label=_("Amount or invoice number"), years=(entry.day.year for entry in entries))
    if not form.is_valid():
        return form, []
    year, text = form.cleaned_data["year"], form.cleaned_data["q"]
    every = (Payment(e, e.pk in undone, settles[e.pk]) for e in entries if year in (None, e.day.year))
    return form, [payment for payment in every if payment.matches(text)]


@never_cache
@login_required
def payments(request: HttpRequest) -> HttpResponse:
    form, found = _search(request)
    page = Paginator(found, 50).get_page(request.GET.get("page"))
    return render(request, "portal/payments.html", {"form": form, "page": page})


@never_cache
@login_required
def payments_csv(request: HttpRequest) -> StreamingHttpResponse:
    form, found = _search(request)
    if not form.is_valid():
        raise Http404
    header = [_("Date"), _("Item"), _("Method"), _("Amount (yen)"), _("Payment status"), _("Went towards")]
    rows = [
        [
            *(each.entry.day, each.entry.get_kind_display(), each.entry.get_method_display(), each.yen),
            _("Reversed") if each.reversed else "",
            " ".join(f"No.{sequence:08d}" for sequence, _yen in each.settles),
        ]
        for each in found
    ]
    return csv_download("payments.csv", header, rows)
