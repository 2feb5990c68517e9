"""Comparing the tariffs for a prospect's file, and printing the quotation."""

import io
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.core.signing import BadSignature
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.advice import prospect
from billing.advice.comparison import PlanComparison
from billing.advice.quoting import quote
from billing.advice.tables import comparison_context, unit_prices
from billing.invoices.rendering import PdfError, render_pdf
from billing.models import Issuer, Quotation
from common.admin_base import ReadOnlyAdmin, require
from customers.eligibility import area_of
from customers.models.metering import MAX_KW
from intake.problems import Refused
from tariffs.models import SupplyTerms

MAX_MEGABYTES = 10


class QuotationForm(forms.Form):
    file = forms.FileField(
        label=_("Half-hour readings"),
        required=False,
        help_text=_("One supply point, in the same layout as a file for import. It is not stored."),
    )
    kept = forms.CharField(required=False, widget=forms.HiddenInput)
    name = forms.CharField(label=_("Addressed to"), max_length=150, required=False)
    voltage_kv = forms.IntegerField(label=_("Voltage (kV)"), initial=6, min_value=1, max_value=500)
    power_factor = forms.IntegerField(label=_("Power factor (percent)"), min_value=2, max_value=100)
    contract_kw = forms.IntegerField(
        label=_("Contract power (kW)"),
        required=False,
        min_value=1,
        max_value=MAX_KW,
        help_text=_("If empty, the highest demand in the months quoted."),
    )
    metering_day = forms.IntegerField(label=_("Metering day"), initial=1, min_value=1, max_value=31)
    supply_terms = forms.ModelChoiceField(
        SupplyTerms.objects.all(), label=_("Supply terms"), required=False, empty_label=_("All")
    )

    def clean(self) -> dict[str, Any]:
        if "file" not in self.errors:
            self.cleaned_data["prospect"] = found = self._prospect()
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["kept"] = found.to_signed()
        return self.cleaned_data

    def _prospect(self) -> prospect.Prospect:
        file = self.cleaned_data["file"]
        if file and file.size > MAX_MEGABYTES * 2**20:
            raise ValidationError({"file": _("The file is larger than %(size)d MB.") % {"size": MAX_MEGABYTES}})
        try:
            if file:
                return prospect.read(file.name, file.read())
            return prospect.from_signed(self.cleaned_data.get("kept", ""))
        except Refused as refusal:
            raise ValidationError({"file": refusal.messages()}) from refusal
        except BadSignature as error:
            raise ValidationError({"file": _("Choose a file.")}) from error

    def comparison(self) -> PlanComparison:
        """Price the prospect's readings under each tariff on offer. Raises ValidationError if they cannot be quoted."""
        data = self.cleaned_data
        return quote(
            data["prospect"].days,
            **{name: data[name] for name in ("voltage_kv", "power_factor", "contract_kw", "metering_day")},
            area=area_of(data["prospect"].supply_point),
            supply_terms=data["supply_terms"].code if data["supply_terms"] else None,
        )


@admin.register(Quotation)
class QuotationAdmin(ReadOnlyAdmin):
    def get_queryset(self, request: HttpRequest) -> QuerySet[Quotation]:
        return Quotation.objects.none()

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> Any:
        require(self.has_view_permission(request))
        form = QuotationForm(request.POST, request.FILES) if request.method == "POST" else QuotationForm()
        shown = {}
        if form.is_valid():
            try:
                comparison = form.comparison()
                shown = comparison_context(comparison)
                if "pdf" in request.POST and comparison.months:
                    return _pdf(comparison, form.cleaned_data)
            except (ValidationError, PdfError) as error:
                form.add_error(None, error if isinstance(error, ValidationError) else str(error))
        read = form.cleaned_data.get("prospect") if form.is_bound else None
        return self.page(request, "form", _("Quotation"), form=form, prospect=read, **shown)


def _pdf(comparison: PlanComparison, given: dict[str, Any]) -> FileResponse:
    today, issuer = timezone.localdate(), Issuer.objects.first()
    if not issuer:
        raise ValidationError(_("First enter your company's details. They are printed on every invoice."))
    facts = {"given": given, "issuer": issuer, "today": today}
    prices = list(unit_prices(comparison, given["voltage_kv"]))
    pdf = render_pdf("quotation/pdf.html", lambda: {**comparison_context(comparison), **facts, "prices": prices})
    name = f"quotation_{given['prospect'].supply_point}_{today}.pdf"
    return FileResponse(io.BytesIO(pdf), as_attachment=True, filename=name)
