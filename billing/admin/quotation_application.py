"""The forms that turn a quoted plan into an application, and the link that leads to them."""

from datetime import date
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import AdminDateWidget, AutocompleteSelect
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.contracts.applying import apply
from customers.models import Contract, ContractTerms, Customer
from tariffs.models import Tariff, TariffVersion
from tariffs.rules.months import ONE_DAY, Month
from tariffs.rules.versions import Version

_CARRIED = ("voltage_kv", "metering_day", "contract_kw", "effective_from")


def application_url(version: Version, given: dict[str, Any], *, kw: int, offered_from: date, today: date) -> str:
    """Link to the application's page, with the quoted terms from the next metering day on which the plan is open."""
    earliest = max(offered_from, today + ONE_DAY)
    days = (month.day(given["metering_day"]) for month in (Month.of(earliest), Month.of(earliest) + 1))
    follows_demand = not given["contract_kw"] and kw < version.terms.measured_below_kw
    values = {name: given[name] for name in ("name", "voltage_kv", "metering_day")} | {
        "tariff": version.tariff,
        "supply_point": given["prospect"].supply_point,
        "contract_kw": "" if follows_demand else kw,
        "effective_from": next(day for day in days if day >= earliest),
    }
    return f"{reverse('admin:billing_quotation_apply')}?{urlencode(values)}"


class QuotedForm(forms.Form):
    """Reads what the link settles. Its other values only fill the forms in."""

    tariff = forms.ModelChoiceField(Tariff.objects.all(), to_field_name="code")
    supply_point = forms.RegexField(r"\A[0-9]{22}\Z")


class SiteForm(forms.ModelForm):
    class Meta:
        model = Contract
        fields = ["number", "site_name", "site_address", "purpose", "applied_on"]
        widgets = {"applied_on": AdminDateWidget}


class AppliedTermsForm(forms.ModelForm):
    class Meta:
        model = ContractTerms
        fields = ["effective_from", "voltage_kv", "metering_day", "contract_kw"]
        labels = {"effective_from": _("Start of supply")}
        widgets = {"effective_from": AdminDateWidget}

    def clean_effective_from(self) -> date:
        day: date = self.cleaned_data["effective_from"]
        in_force = self.instance.tariff.versions.filter(status=TariffVersion.Status.IN_FORCE)
        if not in_force.filter(starts_on__lte=day).exclude(ends_on__lt=day).exists():
            raise ValidationError(_("The tariff has no prices on %(day)s.") % {"day": day})
        return day


class KnownCustomerForm(forms.Form):
    customer = forms.ModelChoiceField(
        Customer.objects.all(),
        label=_("Existing customer"),
        required=False,
        widget=AutocompleteSelect(ContractTerms._meta.get_field("customer"), admin.site),
    )


class NewCustomerForm(forms.ModelForm):
    class Meta:
        model = Customer
        fields = ["code", "name", "postal_code", "address", "email"]


class ApplicationForms:
    """The page's forms together. Those of a new customer count only if no existing one is chosen."""

    def __init__(self, data: Any, link: Any, *, tariff: Tariff, today: date, may_add_customer: bool) -> None:
        self.site = SiteForm(data, initial={"applied_on": today})
        self.site.fields["applied_on"].required = True
        carried = {name: link[name] for name in _CARRIED if name in link}
        self.terms = AppliedTermsForm(data, instance=ContractTerms(tariff=tariff), initial=carried)
        self.known = KnownCustomerForm(data)
        self.known.fields["customer"].required = not may_add_customer
        self.new: NewCustomerForm | None = None
        if may_add_customer:
            # The name is filled in from the quotation, so only a code says that a new customer is meant.
            is_meant = data and (data.get("code") or not data.get("customer"))
            initial = {"name": link.get("name", "")}
            self.new = NewCustomerForm(data if is_meant else None, initial=initial, use_required_attribute=False)

    @property
    def media(self) -> forms.Media:
        return self.site.media + self.known.media

    def is_valid(self) -> bool:
        bound = [form for form in (self.site, self.terms, self.known, self.new) if form and form.is_bound]
        if self.new in bound and self.known.is_valid() and self.known.cleaned_data["customer"]:
            self.known.add_error("customer", _("Choose an existing customer or enter a new code, not both."))
        return bool(bound) and not [form for form in bound if form.errors]

    def save(self, *, supply_point: str, operator: str) -> Contract:
        customer = self.new.instance if self.new and self.new.is_bound else self.known.cleaned_data["customer"]
        contract: Contract = self.site.instance
        apply(contract, self.terms.instance, customer, supply_point=supply_point, operator=operator)
        return contract
