"""The pages that accept, decline or withdraw an application."""

from datetime import date

from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.admin.contract_pages import ContractPages, Tool
from billing.contracts.periods import invoiced_from
from customers import changes
from customers.admin.contract_forms import AcceptForm, ChangeForm
from customers.models import Contract


class ApplicationPages(ContractPages):
    object_pages: tuple[str, ...] = ("accept", "drop")

    def tools(self, request: HttpRequest, contract: Contract) -> list[Tool]:
        tools = super().tools(request, contract)
        if not self.may_change(request, contract):
            return tools
        if contract.stage == Contract.Stage.APPLIED:
            tools.append(Tool("accept", _("Accept the application"), leading=True))
        if changes.can_drop(contract, timezone.localdate()) and not invoiced_from(contract, date.min):
            tools.append(Tool("drop", _("Decline or withdraw")))
        return tools

    def accept_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        return self.unless_offered(request, contract, "accept") or self.act(
            request,
            contract,
            "accept",
            AcceptForm(request.POST or None, initial={"term_ends_on": changes.offered_term_end(contract)}),
            lambda values, by: changes.accept(contract, **values, author=by),
            lead=_("Acceptance makes the contract. It is billed from the day on which supply starts."),
            warnings=self.warnings(contract, date.min),
        )

    def drop_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        return self.unless_offered(request, contract, "drop") or self.act(
            request,
            contract,
            "drop",
            ChangeForm(request.POST or None),
            lambda values, by: changes.drop(contract, today=timezone.localdate(), author=by),
            lead=_("The contract stays on record and is never billed. If you decline it, tell the customer why."),
        )
