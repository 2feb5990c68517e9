from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from audit.trail import Author
from billing.models import Run
from billing.runs import left_out, month_end
from billing.tasks import start_run
from common.admin_base import ReadOnlyAdmin, admin_url, require
from tariffs.rules.months import Month


def started_by(request: HttpRequest) -> dict[str, Any]:
    return {"user_id": request.user.pk, "operator": request.user.get_username()}


class RunForm(forms.ModelForm):
    numbers = forms.CharField(
        label=_("Contracts"),
        required=False,
        widget=forms.Textarea(attrs={"rows": 3}),
        help_text=_("One contract number on each line. Leave empty for all."),
    )

    class Meta:
        model = Run
        fields = ["month", "invoice_date", "metering_day"]

    def clean_numbers(self) -> list[str]:
        numbers = [line.strip() for line in self.cleaned_data["numbers"].splitlines() if line.strip()]
        if unknown := month_end.unknown_contracts(numbers):
            raise ValidationError(_("No such contract: %(numbers)s") % {"numbers": ", ".join(unknown)})
        self.instance.contracts = numbers
        return numbers


@admin.register(Run)
class RunAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "started_at", "operator", "status", "issued", "drafted", "held", "not_due"]
    search_fields = ["month"]
    form = RunForm
    object_pages = ("cancel", "resume")

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("contracts")

    def object_context(self, request: HttpRequest, obj: Run) -> dict[str, Any]:
        return {"not_issued": left_out.not_issued(obj)}

    def resume_page(self, request: HttpRequest, run: Run) -> HttpResponse:
        require(request.method == "POST" and self.has_add_permission(request) and run.can_resume)
        if self._change_status(request, run, month_end.reopen):
            run.refresh_from_db()
            start_run(run)
        return redirect(admin_url(run))

    def cancel_page(self, request: HttpRequest, run: Run) -> HttpResponse:
        may = self.has_add_permission(request) or request.user.has_perm("audit.approve")
        require(request.method == "POST" and may)
        self._change_status(request, run, month_end.stop)
        return redirect(admin_url(run))

    @transaction.atomic
    def _change_status(self, request: HttpRequest, run: Run, act: Callable[[int], bool]) -> bool:
        if done := act(run.pk):
            now = Run.objects.values_list("status", flat=True).get(pk=run.pk)
            Author(request.user.get_username()).change(run, {"status": run.status}, {"status": now}).save()
        return done

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.may_add(request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        recorded = ["chosen", "issue", "operator", "approval", "started_at", "finished_at"]
        return [*RunForm.Meta.fields, *(recorded if obj else ["numbers"])]

    @admin.display(description=_("Contracts"))
    def chosen(self, run: Run) -> str:
        return Truncator(", ".join(run.contracts)).chars(500) or "-"

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {
            "month": Month.of(timezone.localdate()),
            "numbers": "\n".join(request.session.pop("contracts_to_bill", [])),
            **super().get_changeform_initial_data(request),
        }

    def save_model(self, request: HttpRequest, obj: Run, form: Any, change: bool) -> None:
        vars(obj).update(started_by(request))
        obj.save()
        transaction.on_commit(lambda: start_run(obj))

    def response_add(self, request: HttpRequest, obj: Run, post_url_continue: str | None = None) -> Any:
        return redirect(admin_url(obj))
