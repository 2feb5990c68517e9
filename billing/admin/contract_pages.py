"""The base class and toolbar links of the pages that each do one thing to a contract."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from audit.admin_base import author
from audit.trail import Author
from billing.contracts.changing import Consequences, make_change
from billing.contracts.periods import invoiced_from
from billing.contracts.reached_invoices import price_again
from billing.grid.month_assignment import changing_contract
from common.admin_base import admin_url, require
from common.locks import inputs_write_lock
from customers.admin.contracts import ContractAdmin
from customers.models import Contract


@dataclass(frozen=True)
class Tool:
    """A link from a contract's page to one that acts on it."""

    page: str
    """The page that it links to: one of the admin's `object_pages`."""
    label: str
    leading: bool = False
    in_toolbar: bool = True
    """False for a page about one of the contract's rows, to which that row links."""


def _needs_preview(request: HttpRequest, found: Consequences, *, always: bool) -> bool:
    if "confirm" in request.POST:
        return request.POST.get("shown") != found.seal or bool(found.cautions and not request.POST.get("confirmed"))
    return always or found.reach_further or "preview" in request.POST


class ContractPages(ContractAdmin):
    def tools(self, request: HttpRequest, contract: Contract) -> list[Tool]:
        """List the toolbar's links: what this user can do with the contract as it stands. Each mixin adds its own."""
        return []

    def write(self, request: HttpRequest, obj: Contract, *args: Any, **kwargs: Any) -> None:
        with changing_contract(obj):
            super().write(request, obj, *args, **kwargs)

    def may_change(self, request: HttpRequest, contract: Contract) -> bool:
        return self.has_change_permission(request, contract) and bool(contract.terms.all())

    def unless_offered(self, request: HttpRequest, contract: Contract, page: str) -> HttpResponse | None:
        """Return a redirect to the contract unless its toolbar offers the page. Requires permission to change it."""
        require(self.has_change_permission(request, contract))
        if any(tool.page == page for tool in self.tools(request, contract)):
            return None
        messages.error(request, _("That cannot be done with the contract as it stands. It may have been done already."))
        return redirect(admin_url(contract))

    def act(
        self,
        request: HttpRequest,
        contract: Contract,
        page: str,
        form: forms.BaseForm,
        change: Callable[[dict[str, Any], Author], date | None],
        *,
        always_preview: bool = False,
        explain: Callable[[Contract], dict[str, Any]] = lambda changed: {},
        **context: Any,
    ) -> HttpResponse:
        """Show the form, preview its change, or make it. A preview makes the change too, but is rolled back.

        `change` is given the form's values without the reason, and may return the first day whose billing it alters.
        One that does more than was typed is made only once its preview is confirmed. `explain` adds to the preview.
        """
        context["always_preview"] = always_preview
        if not form.is_valid():
            return self.form_page(request, contract, page, form, **context)
        values = dict(form.cleaned_data)
        by = author(request, values.pop("reason"))
        try:
            with inputs_write_lock():
                found = make_change(contract, lambda: change(values, by), by)
                if held_back := _needs_preview(request, found, always=always_preview):
                    context |= self._preview(request, found) | explain(found.contract)
                    transaction.set_rollback(True)
        except ValidationError as error:
            for name, causes in getattr(error, "error_dict", {None: error}).items():
                form.add_error(name if name in form.fields else None, causes)
            held_back = True
        if held_back:
            return self.form_page(request, contract, page, form, **context)
        messages.success(request, _("The change to %(contract)s is saved.") % {"contract": found.contract})
        self.warn(request, found.contract, since=found.since)
        return redirect(admin_url(contract))

    def _preview(self, request: HttpRequest, found: Consequences) -> dict[str, Any]:
        return {
            "consequences": found,
            "shown": found.seal,
            "reached": price_again(found.invoices),
            "warnings": self.warnings(found.contract, found.since or date.min),
            "unticked": "confirm" in request.POST and request.POST.get("shown") == found.seal,
            "outdated": "confirm" in request.POST and request.POST.get("shown") != found.seal,
        }

    def form_page(
        self, request: HttpRequest, contract: Contract, page: str, form: forms.BaseForm, **context: Any
    ) -> HttpResponse:
        title = next(tool.label for tool in self.tools(request, contract) if tool.page == page)
        invoiced = invoiced_from(contract, date.min)
        context["invoiced_to"] = invoiced[-1].period_end if invoiced else None
        return self.page(request, context.pop("template", "act"), title, original=contract, form=form, **context)

    def warn(self, request: HttpRequest, contract: Contract, *, since: date | None, to_its_page: bool = True) -> None:
        super().warn(request, contract, since=since, to_its_page=to_its_page)
        if invoices := since and invoiced_from(contract, since):
            cause = _("This reaches into days already invoiced (%(invoices)s). Issued invoices do not change.")
            named = str(invoices[0]) if len(invoices) == 1 else f"{invoices[0]}～{invoices[-1]}"
            messages.warning(request, cause % {"invoices": named})
