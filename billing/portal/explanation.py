"""The pages of “Explain this bill”. They read only what the invoice stored, so later corrections never show."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing.access import portal_scope
from billing.inputs.repricing_inputs import stored_snapshot
from billing.invoices.sheet import invoice_context
from billing.models import Invoice
from billing.portal.line_facts import ExplainedLine, explain_lines
from billing.rating import tracing
from common.halfhours import hours, slot_label
from common.spreadsheets import csv_download
from tariffs.rules.rounding import as_decimal, round_to


@dataclass(frozen=True)
class Day:
    day: date
    half_hours: list[tracing.HalfHour]

    @property
    def kwh(self) -> Fraction:
        return sum((each.kwh for each in self.half_hours), Fraction())

    @property
    def hours(self) -> str:
        return hours(each.slot for each in self.half_hours)


@dataclass(frozen=True)
class TracedLine:
    invoice: Invoice
    row: ExplainedLine
    half_hours: list[tracing.HalfHour]
    withheld: bool
    """Whether some half hours are left out, because the site changed holder and they are another customer's."""


@never_cache
@login_required
def explain(request: HttpRequest, sequence: int) -> HttpResponse:
    invoice = get_object_or_404(portal_scope(request.user).invoices, sequence=sequence)
    rows = explain_lines(invoice.bill, invoice.inputs)
    parts = [(part, [row for row in rows if row.part is part]) for part in invoice.bill.parts]
    context = {"parts": parts, "month_rows": [row for row in rows if not row.part], **invoice_context(invoice)}
    return render(request, "portal/explain.html", context)


def _trace_line(request: HttpRequest, sequence: int, place: int) -> TracedLine:
    scope = portal_scope(request.user)
    invoice = get_object_or_404(scope.invoices, sequence=sequence)
    row = next((row for row in explain_lines(invoice.bill, invoice.inputs) if row.place == place), None)
    if not row or not row.part or not row.has_half_hours:
        raise Http404
    runs = scope.days(invoice.contract)
    every = list(tracing.half_hours(row.line, row.part, stored_snapshot(invoice.inputs)))
    own = [each for each in every if any(first <= each.day <= last for first, last in runs)]
    return TracedLine(invoice, row, own, len(own) < len(every))


@never_cache
@login_required
def half_hours(request: HttpRequest, sequence: int, line: int) -> HttpResponse:
    traced = _trace_line(request, sequence, line)
    days = [Day(day, list(run)) for day, run in groupby(traced.half_hours, lambda each: each.day)]
    context = {"traced": traced, "row": traced.row, "days": days, "kwh": sum(day.kwh for day in days)}
    return render(request, "portal/half_hours.html", context | invoice_context(traced.invoice))


def _yen(value: Fraction) -> Decimal:
    """Give every digit, or ten places of a price that the grid's loss has made endless."""
    try:
        return as_decimal(value, places=2)
    except ValueError:
        return round_to(value, 10)


@never_cache
@login_required
def half_hours_csv(request: HttpRequest, sequence: int, line: int) -> StreamingHttpResponse:
    traced = _trace_line(request, sequence, line)
    header = [_("Date"), _("Time"), _("Item"), _("Use (kWh)"), _("Spot price"), _("Price per unit"), _("Amount (yen)")]
    rows = [
        [
            *(each.day, slot_label(each.slot), traced.row.label, as_decimal(each.kwh), each.spot),
            *(_yen(each.price), _yen(each.amount), _("agreed") if each.agreed else ""),
        ]
        for each in traced.half_hours
    ]
    return csv_download(f"{traced.invoice.number}-{line}.csv", [*header, _("Note")], rows)
