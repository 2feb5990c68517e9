"""Overdue accounts: what is proposed, confirming each notice, and pausing reminders."""

from itertools import islice
from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from audit.admin_base import author
from billing import tasks
from billing.admin.overdue_forms import DemandForm, PauseForm
from billing.models import Issuer, NoticeKind, OverdueAccount, ReminderPause
from billing.overdue import ageing, arrears, tally
from billing.overdue.cautions import cautions
from common.admin_base import ReadOnlyAdmin, admin_url, require
from common.busy import unless_busy
from common.locks import inputs_write_lock

_PAGE = 50


@admin.register(OverdueAccount)
class OverdueAdmin(ReadOnlyAdmin):
    fields = ["code"]
    object_pages = ("send", "pause", "resume")

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        require(self.has_view_permission(request))
        today, show = timezone.localdate(), request.GET.get("show", "")
        late = ageing.report(today, only_late=True)
        ids = [row.customer_id for row in late]
        reached = [each.customer.pk for each in arrears.terminable(ids, today)]
        with unless_busy():
            tally.refresh(today, late, len(reached))
        page = Paginator(reached if show == "terminable" else ids, _PAGE).get_page(request.GET.get("page"))
        context: dict[str, Any] = {"customers": len(late), "yen": ageing.totals(late).overdue, "reached": len(reached)}
        if show == "proposed":
            # Read only as far as this page, so the number of pages is not known.
            proposed = (each for each in arrears.of_each(ids, today) if each.proposed)
            shown = list(islice(proposed, (page.number - 1) * _PAGE, page.number * _PAGE + 1))
            context["more"] = page.number + 1 if len(shown) > _PAGE else None
        else:
            shown, context["page"] = list(arrears.of_each(list(page), today)), page
        noted = cautions(shown)
        rows = [(each, noted[each.customer.pk]) for each in shown[:_PAGE]]
        return self.page(request, "list", _("Overdue accounts"), rows=rows, show=show, **context)

    def object_context(self, request: HttpRequest, obj: OverdueAccount) -> dict[str, Any]:
        found = arrears.of(obj.pk, timezone.localdate())
        pauses = ReminderPause.objects.filter(debt__customer=obj).select_related("debt")
        return {"arrears": found, "cautions": cautions([found])[obj.pk], "pauses": pauses}

    def send_page(self, request: HttpRequest, customer: OverdueAccount) -> HttpResponse:
        require(request.user.has_perm("billing.add_demand"))
        if request.GET.get("kind") not in (NoticeKind.REMINDER, NoticeKind.TERMINATION):
            raise Http404
        if not Issuer.objects.exists():
            messages.error(request, _("First enter your company's details. They are printed on every invoice."))
            return redirect(admin_url(customer))
        if request.method != "POST":
            return self._demand(request, customer, None)
        with inputs_write_lock():
            return self._demand(request, customer, request.POST)

    def _demand(self, request: HttpRequest, customer: OverdueAccount, data: Any) -> HttpResponse:
        kind, found = NoticeKind(request.GET["kind"]), arrears.of(customer.pk, timezone.localdate())
        if kind not in found.possible:
            messages.error(request, _("Nothing on this account calls for that notice now."))
            return redirect(admin_url(customer))
        form = DemandForm(data, found, kind)
        if form.is_valid() and form.proposal and "send" in request.POST:
            try:
                if request.POST.get("seal") != form.proposal.seal:
                    text = _("The notice or the account has changed, so nothing was sent. Read it again.")
                    raise ValidationError(text)
                if form.cleaned_data.get("again") is False:
                    raise ValidationError(_("This has been sent before. Tick the box to send it again."))
                form.proposal.send(operator=request.user.get_username())
            except ValidationError as error:
                form.add_error(None, error)
            else:
                transaction.on_commit(lambda: tasks.wake(tasks.send_mail))
                messages.success(request, _("The notice is in the portal, and its mail is queued."))
                return redirect(admin_url(customer))
        return self.page(request, "send", kind.label, original=customer, form=form, arrears=found)

    def pause_page(self, request: HttpRequest, customer: OverdueAccount) -> HttpResponse:
        require(request.user.has_perm("billing.add_reminderpause"))
        today = timezone.localdate()
        if request.method != "POST":
            form = PauseForm(None, arrears.of(customer.pk, today))
        else:
            with inputs_write_lock():
                form = PauseForm(request.POST, arrears.of(customer.pk, today))
                if form.is_valid():
                    by = author(request, form.cleaned_data["reason"])
                    debt = form.cleaned_data["debt"]
                    by.save(ReminderPause(debt_id=debt, reason=by.reason, paused_by=by.operator, paused_on=today))
                    messages.success(request, _("Reminders are paused on that invoice."))
                    return redirect(admin_url(customer))
        return self.page(request, "pause", _("Pause reminders"), original=customer, form=form)

    def resume_page(self, request: HttpRequest, customer: OverdueAccount) -> HttpResponse:
        require(request.user.has_perm("billing.add_reminderpause"))
        if request.method != "POST":
            return HttpResponseNotAllowed(["POST"])
        with inputs_write_lock():
            for pause in ReminderPause.objects.filter(debt__customer=customer, resumed_on=None):
                if str(pause.pk) == request.POST.get("pause"):
                    pause.resumed_by, pause.resumed_on = request.user.get_username(), timezone.localdate()
                    author(request).save(pause)
                    messages.success(request, _("Reminders are resumed on that invoice."))
        return redirect(admin_url(customer))
