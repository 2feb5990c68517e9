"""The pages that correct or remove what was entered wrongly on a contract, and the page of its billing settings."""

from collections.abc import Iterable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.admin.contract_pages import ContractPages, Tool
from common.admin_base import admin_url
from customers import contract_corrections, site_labels
from customers.admin.contract_forms import CHANGEABLE_TERMS, ChangeForm, ValuesForm
from customers.admin.contracts import SETTINGS
from customers.contract_corrections import Record
from customers.contract_status import starts_on
from customers.models import Contract, ContractTerms, EquipmentChange, SupplyStop

_CORRECTABLE = {
    ContractTerms: ("effective_from", "customer", *CHANGEABLE_TERMS, "relief_year", "relief_percent"),
    SupplyStop: ("stopped_on", "resumed_on", "reason"),
    EquipmentChange: ("day", "kind", "agreed_kw", "reason"),
}


def _correctable(contract: Contract, record: Record) -> tuple[str, ...]:
    """List the row's fields. A former holder's last terms also have what that holder called the site."""
    terms = list(contract.terms.all())
    last_terms = {row.customer_id: row for row in terms if row.customer_id != terms[-1].customer_id}
    return (*_CORRECTABLE[type(record)], *(site_labels.FIELDS if record in last_terms.values() else ()))


def _named_record(request: HttpRequest, contract: Contract) -> Record | None:
    """Find the contract's row whose id the address gives, as `terms`, `stop` or `equipment`."""
    every: dict[str, Iterable[Record]] = {
        "terms": contract.terms.all(),
        "stop": contract.stops.all(),
        "equipment": contract.equipment_changes.all(),
    }
    return next((row for kind, rows in every.items() for row in rows if str(row.pk) == request.GET.get(kind)), None)


def _record_gone(request: HttpRequest, contract: Contract) -> HttpResponse:
    messages.error(request, _("That entry is not on the contract. It may have been removed already."))
    return redirect(admin_url(contract))


def _heading(record: Record) -> str:
    return f"{capfirst(record._meta.verbose_name)}: {record}"


class CorrectionPages(ContractPages):
    object_pages: tuple[str, ...] = ("correct", "remove", "settings")

    def tools(self, request: HttpRequest, contract: Contract) -> list[Tool]:
        tools = super().tools(request, contract)
        if not self.may_change(request, contract) or contract.stage == Contract.Stage.DROPPED:
            return tools
        return [
            *tools,
            Tool("settings", _("Change the billing settings")),
            Tool("correct", _("Correct the entry"), in_toolbar=False),
            Tool("remove", _("Remove the entry"), in_toolbar=False),
        ]

    def correct_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        if away := self.unless_offered(request, contract, "correct"):
            return away
        if not (record := _named_record(request, contract)):
            return _record_gone(request, contract)
        form = ValuesForm(request.POST or None, record, _correctable(contract, record))
        lead = _(
            "For a slip in these terms. What you correct also carries into later terms that did not change it "
            "themselves. If the contract really changed on some day, change the terms from that day instead."
        )
        return self.act(
            request,
            contract,
            "correct",
            form,
            lambda values, by: contract_corrections.correct(record, values=form.changed_values(), author=by),
            always_preview=True,
            heading=_heading(record),
            lead=lead if isinstance(record, ContractTerms) else "",
        )

    def remove_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        if away := self.unless_offered(request, contract, "remove"):
            return away
        if not (record := _named_record(request, contract)):
            return _record_gone(request, contract)
        if not isinstance(record, ContractTerms):
            lead = _("For an entry that was made by mistake. It stays in the history.")
        elif record.effective_from == starts_on(contract):
            lead = _("These are the first terms. Without them, supply starts on the day of the next.")
        else:
            lead = _("For a change that was entered by mistake. It is also undone in later terms that carried it on.")
        return self.act(
            request,
            contract,
            "remove",
            ChangeForm(request.POST or None),
            lambda values, by: contract_corrections.remove(record, author=by),
            always_preview=True,
            heading=_heading(record),
            lead=lead,
        )

    def settings_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        form = ValuesForm(request.POST or None, contract, SETTINGS)
        return self.unless_offered(request, contract, "settings") or self.act(
            request,
            contract,
            "settings",
            form,
            lambda values, by: contract_corrections.change_settings(contract, values=form.changed_values(), author=by),
            always_preview=True,
            lead=_("These hold for the contract's whole life, past months included."),
        )
