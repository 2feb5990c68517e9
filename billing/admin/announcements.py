"""The pages on which staff prepare, preview and send an announcement."""

from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import Count, QuerySet
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing import outbox, tasks
from billing.admin import announcement_forms as forms
from billing.models import Announcement, Mail, NoticeKind, Office
from billing.notices.announcements import preview_of
from billing.rating.timeline import surcharge_year
from common.admin_base import ReadOnlyAdmin, admin_url, require
from tariffs.models import Tariff
from tariffs.rules.months import Month


@admin.register(Announcement)
class AnnouncementAdmin(ReadOnlyAdmin):
    list_display = ["about", "state", "written_at", "written_by", "confirmed_by"]
    search_fields = ["subject", "month"]
    fields = ["audience", "written_at", "written_by", "confirmed_by"]
    list_pages = ("write", "surcharge", "adjustment", "meter_results")
    object_pages = ("rewrite", "send", "resume", "discard")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Announcement]:
        return super().get_queryset(request).defer("body")

    @admin.display(description=_("item"))
    def about(self, announcement: Announcement) -> str:
        return str(announcement)

    @admin.display(description=_("status"))
    def state(self, announcement: Announcement) -> str:
        return str(announcement.status.label)

    @admin.display(description=_("Only customers on"))
    def audience(self, announcement: Announcement) -> str:
        return "、".join(map(str, Tariff.objects.filter(code__in=announcement.tariffs))) or "-"

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return [name for name in self.fields if name != "audience" or (obj and obj.tariffs)]

    def object_context(self, request: HttpRequest, obj: Announcement) -> dict[str, Any]:
        counts = obj.notices.order_by("mail__status").values_list("mail__status").annotate(Count("pk"))
        return {
            "preview": preview_of(obj),
            "deliveries": [(Mail.Status(status), count) for status, count in counts],
            "mail_is_set_up": outbox.is_set_up(Office.current()),
            "may_send": self.may_add(request),
        }

    def write_page(self, request: HttpRequest) -> HttpResponse:
        return self._prepare(request, forms.WrittenForm, _("Write a notice"))

    def rewrite_page(self, request: HttpRequest, original: Announcement) -> HttpResponse:
        """Write a notice starting from an earlier one's text. The earlier one is replaced if it was never sent."""
        get_object_or_404(Announcement, pk=original.pk, kind__in=forms.WRITTEN_KINDS)
        initial = model_to_dict(original, forms.WrittenForm.Meta.fields)
        if original.confirmed_at and original.kind == NoticeKind.TERMS_BEFORE:
            initial["kind"] = NoticeKind.TERMS_AFTER
        return self._prepare(request, forms.WrittenForm, _("Write a notice"), replacing=original, **initial)

    def surcharge_page(self, request: HttpRequest) -> HttpResponse:
        title, year = _("Announce the surcharge price"), surcharge_year(_this_month() + 2)
        return self._prepare(request, forms.AnnouncedYearForm, title, kind=NoticeKind.SURCHARGE, year=year)

    def adjustment_page(self, request: HttpRequest) -> HttpResponse:
        title = _("Announce the adjustment figures")
        return self._prepare(request, forms.AnnouncedMonthForm, title, kind=NoticeKind.ADJUSTMENT, month=_this_month())

    def meter_results_page(self, request: HttpRequest) -> HttpResponse:
        title, month = _("Announce the meter results"), _this_month() - 1
        return self._prepare(request, forms.AnnouncedMonthForm, title, kind=NoticeKind.METER_RESULTS, month=month)

    def _prepare(
        self,
        request: HttpRequest,
        form_class: type[forms.AnnouncementForm],
        title: object,
        replacing: Announcement | None = None,
        **initial: Any,
    ) -> HttpResponse:
        require(self.may_add(request))
        blank = Announcement(kind=initial.get("kind", ""), written_by=request.user.get_username())
        form = form_class(request.POST if request.method == "POST" else None, instance=blank, initial=initial)
        if not form.is_valid():
            return self.page(request, "prepare", title, form=form)
        announcement = form.save()
        if replacing:
            _unconfirmed(replacing).delete()
        return _start_and_show(announcement)

    def send_page(self, request: HttpRequest, announcement: Announcement) -> HttpResponse:
        self._require_sender(request)
        if announcement.status != Announcement.Status.READY:
            return redirect(admin_url(announcement))
        if reason := forms.timing_error(announcement):
            messages.error(request, reason)
            return redirect(admin_url(announcement))
        _unconfirmed(announcement).update(confirmed_at=timezone.now(), confirmed_by=request.user.get_username())
        return _start_and_show(announcement)

    def resume_page(self, request: HttpRequest, announcement: Announcement) -> HttpResponse:
        self._require_sender(request)
        Announcement.objects.filter(pk=announcement.pk).update(error="")
        return _start_and_show(announcement)

    def discard_page(self, request: HttpRequest, announcement: Announcement) -> HttpResponse:
        self._require_sender(request)
        require(announcement.confirmed_at is None)
        _unconfirmed(announcement).delete()
        return redirect("admin:billing_announcement_changelist")

    def _require_sender(self, request: HttpRequest) -> None:
        require(request.method == "POST" and self.may_add(request))


def _this_month() -> Month:
    return Month.of(timezone.localdate())


def _unconfirmed(announcement: Announcement) -> QuerySet[Announcement]:
    return Announcement.objects.filter(pk=announcement.pk, confirmed_at=None)


def _start_and_show(announcement: Announcement) -> HttpResponse:
    transaction.on_commit(lambda: tasks.start_announcement(announcement.pk))
    return redirect(admin_url(announcement))
