"""Reverting an import in the admin: the form with its preview, the request for approval, and the record afterwards."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.formats import localize
from django.utils.translation import gettext_lazy as _

from audit.admin_base import approval_redirect
from audit.models import Approval
from billing import tasks
from billing.imports import reverting
from billing.imports.reverting import Report
from common.admin_base import ReadOnlyAdmin, admin_url
from common.locks import inputs_write_lock
from intake.cells import printable
from intake.models import ImportedFile, Revert

_LEFT_SHOWN = 100


class RevertForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=200, widget=forms.TextInput(attrs={"size": 60}))

    def clean_reason(self) -> str:
        return printable(self.cleaned_data["reason"])


def report_context(request: HttpRequest, report: Report) -> dict[str, Any]:
    return {"report": report, "left": Paginator(report.left, _LEFT_SHOWN).get_page(request.GET.get("page"))}


def preview_or_confirm(request: HttpRequest, record: ImportedFile, form: RevertForm) -> Report | HttpResponse:
    """Preview the revert. If the form confirms a preview that still holds, go on. Raises ValidationError."""
    with inputs_write_lock():
        report = reverting.preview(record)
        if "revert" not in request.POST or not form.is_valid():
            return report
        if request.POST.get("digest") != report.digest:
            form.add_error(None, _("The stored data has changed since the preview. Check this new one."))
            return report
        reason = form.cleaned_data["reason"]
        if report.needs_approval:
            return approval_redirect(request, reverting.ask(record, report, reason=reason, user_id=request.user.pk))
        _follow(reverting.revert(record, operator=request.user.get_username(), reason=reason))
    messages.success(request, _("The import has been reverted."))
    return redirect(admin_url(record.revert))


def approval_context(request: HttpRequest, approval: Approval) -> dict[str, Any]:
    record = reverting.requested_file(approval)
    return {"file": record, **report_context(request, Report(**approval.payload["report"]))}


def revert_approved(approval: Approval) -> None:
    _follow(reverting.revert_approved(approval))


def _follow(report: Report) -> None:
    if report.change_count:
        transaction.on_commit(lambda: tasks.wake(tasks.find_corrections))


@admin.register(Revert)
class RevertAdmin(ReadOnlyAdmin):
    list_display = ["imported_file", "when", "operator", "reason"]
    list_select_related = ["file"]
    search_fields = ["file__name", "operator", "reason"]
    fields = ["when", "operator", "reason", "approval"]
    object_pages = ("changes",)

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).defer("report")

    @admin.display(description=_("file name"))
    def imported_file(self, revert: Revert) -> str:
        return revert.file.name

    @admin.display(description=_("reverted at"))
    def when(self, revert: Revert) -> str:
        return localize(timezone.localtime(revert.file.reverted_at))

    def object_context(self, request: HttpRequest, obj: Revert) -> dict[str, Any]:
        return report_context(request, Report(**obj.report))

    def changes_page(self, request: HttpRequest, revert: Revert) -> HttpResponse:
        changes = Paginator(revert.changes, 100).get_page(request.GET.get("page"))
        return self.page(request, "changes", _("What it changed"), original=revert, changes=changes)
