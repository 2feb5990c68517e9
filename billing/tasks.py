"""Celery tasks. Without a broker they run in the calling process. Each is safe to deliver twice."""

import logging
from datetime import date
from typing import Any

from celery import shared_task
from django.conf import settings
from django.utils import timezone
from kombu.exceptions import OperationalError

from billing import outbox
from billing.advice import alerts
from billing.corrections import finding
from billing.desk import inbox, schedule, survey, uploads
from billing.grid.messages import CONFIRMED, PROVISIONAL
from billing.invoices.pdfs import invoice_pdf
from billing.invoices.rendering import PdfError
from billing.models import InboxFile, Invoice, Run, Upload
from billing.models.notices import Announcement
from billing.notices import announcing
from billing.runs import month_end
from customers.metering.readings import READINGS
from tariffs.rules.months import Month

logger = logging.getLogger(__name__)

_HALF_HOURS = {READINGS.layout.kind, CONFIRMED.kind, PROVISIONAL.kind}


@shared_task(name="billing.run_month")
def run_month(
    month: str,
    *,
    issue: bool = False,
    invoice_date: str | None = None,
    metering_day: int | None = None,
    contracts: list[str] | None = None,
    pdf: bool = True,
    correct: bool = False,
) -> None:
    """The month-end job, with the arguments of the `run_billing` command."""
    if unknown := month_end.unknown_contracts(contracts or []):
        raise ValueError(f"no such contract: {', '.join(unknown)}")
    run = Run(
        month=Month.parse(month),
        issue=issue,
        invoice_date=date.fromisoformat(invoice_date) if invoice_date else timezone.localdate(),
        metering_day=metering_day,
        contracts=contracts or [],
        render_pdfs=pdf,
        correct=correct,
        operator="task (Celery)",
    )
    run.full_clean()
    run.save()
    execute_run(run.pk)


@shared_task(name="billing.execute_run")
def execute_run(run_id: int) -> None:
    run = Run.objects.get(pk=run_id)
    if run.status != Run.Status.DONE:
        month_end.execute(run)
    follow_up(run)


@shared_task(name="billing.render_invoice")
def render_invoice(invoice_id: int) -> None:
    try:
        invoice_pdf(Invoice.objects.get(pk=invoice_id))
    except PdfError as error:
        logger.warning("The PDF of invoice %s is still owed: %s", invoice_id, error)


@shared_task(name="billing.send_mail")
def send_mail() -> None:
    outbox.send_due()


@shared_task(name="billing.daily")
def daily() -> None:
    do_day(timezone.localdate())


@shared_task(name="billing.process_upload")
def process_upload(upload_id: int) -> None:
    """Preview the upload or import it, whichever it is waiting for."""
    upload = Upload.objects.get(pk=upload_id)
    uploads.preview(upload)
    uploads.import_confirmed(upload)
    if upload.status == Upload.Status.IMPORTING:
        wake(find_corrections)
        if upload.files.filter(kind__in=_HALF_HOURS).exists():
            wake(check_demand)


@shared_task(name="billing.poll_inbox")
def poll_inbox() -> None:
    empty_inbox()


@shared_task(name="billing.check_demand")
def check_demand() -> None:
    if alerts.send_due(timezone.localdate()):
        wake(send_mail)


@shared_task(name="billing.find_corrections")
def find_corrections() -> None:
    finding.search()


@shared_task(name="billing.refresh_survey")
def refresh_survey(month: str) -> None:
    survey.refresh(Month.parse(month), today=timezone.localdate())


@shared_task(name="billing.process_announcement")
def process_announcement(announcement_id: int) -> None:
    """Preview the announcement or send it, whichever it is waiting for. It may have been discarded."""
    if announcement := Announcement.objects.filter(pk=announcement_id).first():
        announcing.advance(announcement)
        if announcement.confirmed_at:
            wake(send_mail)


def has_workers() -> bool:
    return not settings.CELERY_TASK_ALWAYS_EAGER


def wake(task: Any, *args: object) -> str:
    """Queue a task. Returns why that failed, or an empty string."""
    try:
        task.delay(*args)
    except OperationalError as error:
        logger.warning("Redis cannot be reached, so %s was not queued: %s", task.name, error)
        return f"Redis: {error}"
    return ""


def start_run(run: Run) -> None:
    if error := wake(execute_run, run.pk):
        month_end.finish(run, error=error)


def start_upload(upload: Upload) -> None:
    if error := wake(process_upload, upload.pk):
        Upload.objects.filter(pk=upload.pk).update(status=Upload.Status.FAILED, error=error)


def start_announcement(announcement_id: int) -> None:
    if error := wake(process_announcement, announcement_id):
        Announcement.objects.filter(pk=announcement_id).update(error=error)


def empty_inbox() -> list[InboxFile]:
    entries = inbox.poll()
    kinds = {entry.record.kind for entry in entries if entry.record and entry.state == InboxFile.State.IMPORTED}
    if kinds - {PROVISIONAL.kind}:
        wake(find_corrections)
    if kinds & _HALF_HOURS:
        wake(check_demand)
    return entries


def do_day(today: date) -> list[Run]:
    runs = schedule.run_day(today)
    outbox.send_due()
    for run in runs:
        follow_up(run)
    return runs


def follow_up(run: Run) -> None:
    """Ask for the mail and the PDFs still owed on the run's contracts, those of an interrupted run included."""
    if not run.issue or wake(send_mail) or not run.render_pdfs:
        return
    owed = Invoice.objects.filter(month=run.month, pdf__sha256="").order_by("sequence")
    for contracts in month_end.scope(run):
        for pk in list(owed.filter(contract__in=contracts).values_list("pk", flat=True)):
            if wake(render_invoice, pk):
                return
