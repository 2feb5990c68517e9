"""Celery tasks. Without a broker they run in the calling process. Each is safe to deliver twice."""

import logging
from datetime import date

from celery import shared_task
from django.utils import timezone
from kombu.exceptions import OperationalError

from billing.invoices.pdfs import invoice_pdf
from billing.invoices.rendering import PdfError
from billing.models import Invoice, Run
from billing.runs import month_end
from tariffs.rules.months import Month

logger = logging.getLogger(__name__)


@shared_task(name="billing.run_month")
def run_month(
    month: str,
    *,
    issue: bool = False,
    invoice_date: str | None = None,
    metering_day: int | None = None,
    contracts: list[str] | None = None,
    pdf: bool = True,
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
        operator="task",
    )
    run.full_clean()
    run.save()
    execute_run(run.pk)


@shared_task(name="billing.execute_run")
def execute_run(run_id: int) -> None:
    run = Run.objects.get(pk=run_id)
    if run.status != Run.Status.DONE:
        month_end.execute(run)
    request_pdfs(run)


@shared_task(name="billing.render_invoice")
def render_invoice(invoice_id: int) -> None:
    try:
        invoice_pdf(Invoice.objects.get(pk=invoice_id))
    except PdfError as error:
        logger.warning("The PDF of invoice %s is still owed: %s", invoice_id, error)


def start_run(run: Run) -> None:
    try:
        execute_run.delay(run.pk)
    except OperationalError as error:
        month_end.finish(run, error=f"Redis: {error}")


def request_pdfs(run: Run) -> None:
    """Ask for the PDFs still owed on the run's contracts, those of an interrupted run included."""
    if not (run.issue and run.render_pdfs):
        return
    owed = Invoice.objects.filter(month=run.month, pdf__sha256="").order_by("sequence")
    try:
        for contracts in month_end.scope(run):
            for pk in list(owed.filter(contract__in=contracts).values_list("pk", flat=True)):
                render_invoice.delay(pk)
    except OperationalError as error:
        logger.warning("Redis cannot be reached, so PDFs will be made when they are asked for: %s", error)
