"""A site's contract power, its plan comparison, and its month so far."""

from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_safe

from billing.access import portal_scope
from billing.advice.contract_power import monthly_demands, power_cause, power_status
from billing.advice.estimate import estimate
from billing.advice.invoice_differences import invoice_differences
from billing.advice.plans import site_plans
from billing.advice.savings import savings
from billing.advice.site import Site
from billing.advice.tables import comparison_context
from billing.inputs.meter_data import load_contracts
from billing.invoices.sheet import label
from billing.models import DemandAlert
from billing.rating.bill import Bill
from customers.models import Contract
from customers.models.metering import MAX_KW

_SUGGESTED_CUT_PERCENT = 5


class SavingsForm(forms.Form):
    kw = forms.IntegerField(label=_("Lower the peak by (kW)"), min_value=1, max_value=MAX_KW)
    power_factor = forms.IntegerField(label=_("Raise the power factor to (percent)"), min_value=2, max_value=100)

    def __init__(self, data: dict[str, Any], *, contract_kw: int | None) -> None:
        super().__init__(data, label_suffix="")
        self.contract_kw = contract_kw

    def clean_kw(self) -> int:
        kw: int = self.cleaned_data["kw"]
        if self.contract_kw and kw > self.contract_kw:
            raise forms.ValidationError(_("That is more than the contract power."))
        return kw


class AlertForm(forms.Form):
    percent = forms.IntegerField(label=_("Threshold (percent of contract power)"), min_value=50, max_value=100)


def _load_site(request: HttpRequest, pk: int) -> tuple[Contract, Site | None]:
    """Load the user's contract and its `Site`, which is None until the customer's supply has begun."""
    scope, today = portal_scope(request.user), timezone.localdate()
    (contract,) = scope.named(load_contracts([get_object_or_404(scope.contracts, pk=pk).pk]))
    days = scope.days(contract)
    return contract, Site(contract, days, today) if Site.has_begun(days, today) else None


@never_cache
@login_required
@require_safe
def contract_power(request: HttpRequest, pk: int) -> HttpResponse:
    contract, site = _load_site(request, pk)
    context: dict[str, Any] = {"contract": contract, "site": site}
    if site:
        now, demands = power_status(site, site.month), monthly_demands(site)
        kw = now.kw if now else None
        suggested = {"kw": max(1, (kw or 0) * _SUGGESTED_CUT_PERCENT // 100), "power_factor": 100}
        form = SavingsForm(suggested | request.GET.dict(), contract_kw=kw)
        context |= {
            "now": now,
            "demands": demands[::-1],
            "cause": now and power_cause(site, now, demands),
            "form": form,
            "differences": invoice_differences(site, site.invoices.values()),
        }
        if form.is_valid():
            asked = form.cleaned_data
            context["savings"] = savings(site, lower_by_kw=asked["kw"], power_factor=asked["power_factor"])
    return render(request, "portal/site_power.html", context)


@never_cache
@login_required
@require_safe
def plans(request: HttpRequest, pk: int) -> HttpResponse:
    contract, site = _load_site(request, pk)
    shown: dict[str, Any] = {}
    if site and not site.terms.has_register:
        shown = comparison_context(site_plans(site))
        compared = [invoice for month, invoice in site.invoices.items() if month in site.year]
        shown["differences"] = invoice_differences(site, compared)
    return render(request, "portal/site_plans.html", {"contract": contract, "site": site, **shown})


@never_cache
@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def month_so_far(request: HttpRequest, pk: int) -> HttpResponse:
    contract, site = _load_site(request, pk)
    whose: dict[str, Any] = {"user": request.user, "contract": contract}
    alert, watched = DemandAlert.objects.filter(**whose).first(), site and site.is_supplied
    form = AlertForm(initial={"percent": (alert or DemandAlert()).percent}, label_suffix="")
    if request.method == "POST":
        form = AlertForm(request.POST, label_suffix="")
        back = reverse("portal:site_estimate", args=[pk]) + "#alert"
        if "stop" in request.POST:
            DemandAlert.objects.filter(**whose).delete()
            return redirect(back)
        if watched and form.is_valid():
            chosen = {**form.cleaned_data, "language": translation.get_language()}
            DemandAlert.objects.update_or_create(chosen, **whose)
            return redirect(back)
    context: dict[str, Any] = {"contract": contract, "site": site, "alert": alert, "form": form}
    running = site and watched and not site.terms.has_register
    if site and running and (now := power_status(site, site.month, provisional=True)):
        found = estimate(site, now)
        context |= {"now": now, "estimate": found, "is_shared": not site.owns(site.month)}
        # The running month takes its contract power and power factor on from the last invoice.
        context["differences"] = invoice_differences(site, list(site.invoices.values())[-1:])
        if found and isinstance(bill := found.result, Bill):
            context |= {"bill": bill, "lines": [(label(line, part), line) for line, part in bill.lines]}
    return render(request, "portal/site_estimate.html", context)
