"""The pages that change a contract from a date."""

from datetime import date
from functools import partial
from typing import Any, cast

from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.trail import Author
from billing.admin.contract_pages import ContractPages, Tool
from billing.contracts.periods import first_day, period_on
from customers import changes, contract_status, relief
from customers.admin import contract_forms as forms
from customers.models import Contract
from tariffs.rules.months import ONE_DAY


class ChangePages(ContractPages):
    object_pages: tuple[str, ...] = (
        *("terms", "rename", "grant_relief", "revoke_relief"),
        *("stop", "resume", "extend", "change_equipment"),
    )

    def tools(self, request: HttpRequest, contract: Contract) -> list[Tool]:
        tools = super().tools(request, contract)
        if not self.may_change(request, contract) or contract.stage == Contract.Stage.DROPPED:
            return tools
        accepted, stopped = contract.stage == Contract.Stage.ACCEPTED, contract_status.open_stop(contract)
        by_demand = any(terms.contract_kw is None for terms in contract.terms.all())
        offered = [
            (Tool("terms", _("Change the terms")), True),
            (Tool("extend", _("Extend the period of use")), accepted and changes.last_day_of_use(contract)),
            (Tool("rename", _("Change of name")), accepted),
            (Tool("grant_relief", _("Grant relief")), True),
            (Tool("revoke_relief", _("Revoke relief")), relief.granted_years(contract)),
            (Tool("stop", _("Record a stop of supply")), accepted),
            (Tool("resume", _("Record the resumption"), leading=True), stopped),
            (Tool("change_equipment", _("Record a change of equipment")), by_demand),
        ]
        return [*tools, *(tool for tool, possible in offered if possible)]

    def terms_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        """Change the terms from a day. The day is asked for first, because the form starts from that day's values."""
        if away := self.unless_offered(request, contract, "terms"):
            return away
        now = max(timezone.localdate(), contract_status.starts_on(contract))
        day_form = forms.ChangeDayForm(request.GET or None, initial={"day": period_on(contract, now).last + ONE_DAY})
        if day_form.is_valid():
            try:
                changes.check_supplied(contract, day_form.cleaned_data["day"])
            except ValidationError as error:
                day_form.add_error("day", error)
        if not day_form.is_valid():
            return self.form_page(request, contract, "terms", day_form, template="terms_day")
        day: date = day_form.cleaned_data["day"]
        form = forms.ValuesForm(request.POST or None, contract_status.terms_on(contract, day), forms.CHANGEABLE_TERMS)

        def change(values: dict[str, Any], by: Author) -> date:
            changes.change_terms(contract, day=day, values=form.changed_values(), author=by)
            return day

        return self.act(request, contract, "terms", form, change, template="terms", day=day)

    def rename_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        def change(values: dict[str, Any], by: Author) -> date:
            changes.change_name(contract, **values, author=by)
            return cast(date, values["day"])

        return self.unless_offered(request, contract, "rename") or self.act(
            request, contract, "rename", forms.NameForm(request.POST or None), change, template="rename"
        )

    def grant_relief_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        first = partial(first_day, contract)

        def change(values: dict[str, Any], by: Author) -> date:
            year = values.pop("year") or relief.default_year(values["applied_on"], first)
            relief.grant(contract, **values, year=year, first_day=first, author=by)
            return relief.year_starts_on(year, first)

        lead = _("For a certified site. Relief covers one year's bills, from May to the next April.")
        return self.unless_offered(request, contract, "grant_relief") or self.act(
            request, contract, "grant_relief", forms.GrantForm(request.POST or None), change, lead=lead
        )

    def revoke_relief_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        if away := self.unless_offered(request, contract, "revoke_relief"):
            return away
        first, today = partial(first_day, contract), timezone.localdate()
        running = today.year - (today < relief.year_starts_on(today.year, first))
        form = forms.RevokeForm(request.POST or None, relief.granted_years(contract), running)

        def change(values: dict[str, Any], by: Author) -> date:
            relief.revoke(contract, **values, first_day=first, author=by)
            next_period = period_on(contract, values["revoked_on"]).last + ONE_DAY
            return max(next_period, relief.year_starts_on(values["year"], first))

        lead = _("Relief holds to the end of the metering period that contains the day of revocation.")
        return self.act(request, contract, "revoke_relief", form, change, lead=lead)

    def stop_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        def change(values: dict[str, Any], by: Author) -> date:
            changes.stop_supply(contract, **values, author=by)
            return cast(date, values["stopped_on"])

        lead = _("For a stop by the grid company. There is no basic charge from that day until supply is resumed.")
        return self.unless_offered(request, contract, "stop") or self.act(
            request, contract, "stop", forms.StopForm(request.POST or None), change, lead=lead
        )

    def resume_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        def change(values: dict[str, Any], by: Author) -> date:
            changes.resume_supply(contract, **values, author=by)
            return cast(date, values["resumed_on"])

        lead = _("The day of resumption bears the basic charge again.")
        return self.unless_offered(request, contract, "resume") or self.act(
            request, contract, "resume", forms.ResumeForm(request.POST or None), change, lead=lead
        )

    def change_equipment_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        return self.unless_offered(request, contract, "change_equipment") or self.act(
            request,
            contract,
            "change_equipment",
            forms.EquipmentChangeForm(request.POST or None),
            lambda values, by: changes.change_equipment(contract, **values, author=by),
            lead=_("This counts only on days when demand sets the contract power."),
        )

    def extend_page(self, request: HttpRequest, contract: Contract) -> HttpResponse:
        if away := self.unless_offered(request, contract, "extend"):
            return away
        was = changes.last_day_of_use(contract)

        def change(values: dict[str, Any], by: Author) -> date | None:
            changes.extend(contract, **values, author=by)
            return was  # A last invoice that ends on that day lacks the rest of its period.

        lead = _("The period of use now runs to %(day)s. The added period should be shorter than a year.")
        form = forms.ExtendForm(request.POST or None)
        return self.act(request, contract, "extend", form, change, lead=lead % {"day": was})
