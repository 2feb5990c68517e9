from itertools import groupby
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.widgets import AdminDateWidget
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.admin.bills import BillAdmin, MonthFilter
from billing.admin.runs import started_by
from billing.invoices.sheet import bill_context
from billing.models import Draft, Run
from billing.rating import codec
from billing.rating.snapshot import Inputs
from billing.runs import holds, month_end
from billing.tasks import start_run
from common.admin_base import admin_url, require
from common.validators import plausible_date


class IssueForm(forms.Form):
    invoice_date = forms.DateField(
        label=_("Invoice date"), initial=timezone.localdate, validators=[plausible_date], widget=AdminDateWidget
    )


@admin.register(Draft)
class DraftAdmin(BillAdmin):
    list_display = ["contract", "month", "customer", "state", "amount", "reasons"]
    list_filter = ["status", MonthFilter]
    ordering = ["-month", "contract__number"]
    actions = ["redraft", "issue"]
    object_pages = ("redraft",)

    @admin.display(description=_("status"), ordering="status")
    def state(self, draft: Draft) -> str:
        comparison = draft.comparison_only and draft.status == Draft.Status.DRAFT
        return str(_("For comparison only")) if comparison else draft.get_status_display()

    @admin.display(description=_("Held because"))
    def reasons(self, draft: Draft) -> str:
        return " / ".join(dict.fromkeys(str(holds.REASONS[hold.reason]) for hold in draft.holds))

    def object_context(self, request: HttpRequest, obj: Draft) -> dict[str, Any]:
        if bill := obj.bill:
            return bill_context(bill, codec.restore(obj.inputs_json, Inputs))
        return {"holds": [(holds.REASONS[h.reason], holds.message(h), holds.remedy_url(h)) for h in obj.holds]}

    def has_run_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("billing.add_run")

    def has_issue_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("billing.issue_invoice")

    @admin.action(description=_("Draft the selected bills again"), permissions=["run"])
    def redraft(self, request: HttpRequest, drafts: QuerySet[Draft]) -> None:
        chosen = list(drafts.order_by("month").values_list("month", "contract__number"))
        for month, rows in groupby(chosen, lambda row: row[0]):
            run = Run.objects.create(month=month, contracts=[number for _month, number in rows], **started_by(request))
            start_run(run)
            run.refresh_from_db()
            messages.info(
                request, run.summary() if run.status == Run.Status.DONE else f"{run}: {run.get_status_display()}"
            )

    def redraft_page(self, request: HttpRequest, draft: Draft) -> HttpResponse:
        require(request.method == "POST" and self.has_run_permission(request))
        run = Run.objects.create(month=draft.month, contracts=[draft.contract.number], **started_by(request))
        month_end.execute(run)
        messages.info(request, run.summary())
        stands = Draft.objects.filter(pk=draft.pk).exists()
        return redirect(admin_url(draft) if stands else "admin:billing_draft_changelist")

    @admin.action(description=_("Issue the selected drafts"), permissions=["issue"])
    def issue(self, request: HttpRequest, selected: QuerySet[Draft]) -> HttpResponse | None:
        ready = selected.filter(status=Draft.Status.DRAFT, comparison_only=False)
        drafts = list(ready.defer(None).order_by("month", "contract__number"))
        if not drafts:
            messages.warning(request, _("None of the selected bills is ready to be issued."))
            return None
        shown = codec.digest([(draft.pk, draft.digest) for draft in drafts])
        form = IssueForm(request.POST if "shown" in request.POST else None)
        if form.is_valid():
            if request.POST["shown"] != shown:
                form.add_error(None, _("The drafts have changed since this page was shown. Check them again."))
            elif form.cleaned_data["invoice_date"] <= max(draft.period_end for draft in drafts):
                form.add_error("invoice_date", _("The invoice date must come after the last day billed."))
        if not form.is_valid():
            total = sum(draft.total or 0 for draft in drafts)
            return self.page(
                request,
                "issue",
                _("Issue invoices"),
                drafts=drafts,
                total=total,
                form=form,
                shown=shown,
                selected=request.POST.getlist("_selected_action"),
            )
        for month, group in groupby(drafts, lambda draft: draft.month):
            reviewed = list(group)
            numbers = [draft.contract.number for draft in reviewed]
            run = Run.objects.create(
                month=month, contracts=numbers, issue=True, **form.cleaned_data, **started_by(request)
            )
            month_end.issue_reviewed(run=run, drafts=reviewed)
            messages.success(request, run.summary())
            if run.drafted or run.held:
                messages.warning(request, _("Some inputs had changed. Those bills were drafted again, and not issued."))
        return None
