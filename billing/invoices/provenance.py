"""For an auditor: the files, approvals and edits behind an invoice, as they stood when it was issued."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from django.db import models
from django.db.models import Q

from audit import trail
from audit.models import Approval, Change
from billing.models import Draft, Invoice, Issuer
from customers.models import MeterDay, RecurringCharge, Statement
from intake.models import ImportedFile
from tariffs.models import (
    AdjustmentEdition,
    AdjustmentScheme,
    FuelPrice,
    Holiday,
    MonthlyIndex,
    SpotDay,
    TariffVersion,
    TaxRate,
    UnitPrice,
    WheelingPrice,
)
from tariffs.rules.adjustment import INDEX_STEPS, Adjustment
from tariffs.rules.months import Month, each_day
from tariffs.rules.schemes import FUEL_KINDS
from tariffs.rules.versions import voltage_class

Kind = UnitPrice.Kind


@dataclass(frozen=True)
class Provenance:
    files: list[ImportedFile]
    approvals: list[Approval]
    versions: list[TariffVersion]
    edits: list[Change]
    """The changes that were made by hand, newest first."""


def provenance(invoice: Invoice) -> Provenance:
    inputs = invoice.inputs
    spans = list(inputs.every_span())
    workings = [w for span in spans if span.adjustment for w in span.adjustment.components]
    history_runs = [run for past in inputs.history for run in past.reading_rows]
    meter = _by_ids([r for s in spans for r in (*s.main, *s.reserve)], history_runs)
    spot = _by_ids([r for s in spans for r in s.spot], [r for w in workings for r in w.spot_rows])
    days = [*MeterDay.objects.filter(meter).defer("packed"), *SpotDay.objects.filter(spot).defer("packed")]
    ids = {span.version.id for span in spans if span.version}
    versions = list(TariffVersion.objects.filter(pk__in=ids).select_related("tariff", "terms"))

    keys = {trail.key(row) for row in (*_source_rows(invoice), *versions, *(v.terms for v in versions))}
    keys |= {trail.key(day) for day in days if isinstance(day, MeterDay) and (day.agreed or not day.source_id)}
    changes = list(trail.history(*keys).filter(at__lte=invoice.issued_at).reverse())
    causes = [change.cause.partition(":") for change in changes]

    def caused_by(model: type[models.Model]) -> set[int]:
        return {int(pk) for label, _colon, pk in causes if label == model._meta.label_lower}

    file_ids = caused_by(ImportedFile) | {day.source_id for day in days if day.source_id}
    files = list(ImportedFile.objects.filter(pk__in=file_ids))
    approval_ids = [*caused_by(Approval), invoice.approval_id, *(file.approval_id for file in files)]
    approvals = Approval.objects.filter(pk__in=[pk for pk in approval_ids if pk])
    approvals = approvals.select_related("requested_by", "decided_by")
    return Provenance(files, list(approvals), versions, [change for change in changes if not change.cause])


def _by_ids(ids: list[int | None], runs: list[tuple[int, int]]) -> Q:
    return Q(*(Q(pk__range=run) for run in set(runs)), Q(pk__in=[pk for pk in ids if pk]), _connector=Q.OR)


def _source_rows(invoice: Invoice) -> Iterator[models.Model]:
    """Yield the rows that the invoice was made from, or unsaved stand-ins with the same keys in the audit trail."""
    inputs, month = invoice.inputs, invoice.month
    yield from (invoice.contract, invoice.customer, Issuer(), Draft(contract_id=invoice.contract_id, month=month))
    stated = [inputs.statement and inputs.statement.id, *(past.statement_id for past in inputs.history)]
    yield from Statement.objects.filter(pk__in=[pk for pk in stated if pk])
    yield from TaxRate.objects.filter(starts_on__lte=invoice.period_end)[:1]
    yield from (Holiday(day=day) for day in each_day(invoice.period_start, invoice.period_end))
    yield UnitPrice(kind=Kind.SURCHARGE, month=month)
    names = {line.name for span in inputs.spans for line in span.deal.recurring}
    yield from RecurringCharge.objects.filter(Q(contract=None) | Q(contract=invoice.contract), name__in=names)
    for span in inputs.spans:
        for day_one in {False, span.period.metering_day == 1}:
            yield UnitPrice(
                month=month, day_one=day_one, kind=Kind.SUBSIDY, applies_to=voltage_class(span.terms.voltage_kv)
            )
            if adjustment := span.adjustment:
                entered = partial(UnitPrice, kind=Kind.ADJUSTMENT, applies_to=adjustment.scheme, month=month)
                yield from (entered(band=price.band, day_one=day_one) for price in adjustment.prices())
        if span.grid and span.version:
            series = {"area": span.version.grid_area, "voltage_class": voltage_class(span.terms.voltage_kv)}
            yield WheelingPrice(starts_on=span.grid.starts_on, **series)
        if span.adjustment:
            yield from _formula_rows(span.adjustment)


def _formula_rows(adjustment: Adjustment) -> Iterator[models.Model]:
    yield from (AdjustmentScheme(code=adjustment.scheme), AdjustmentEdition(pk=adjustment.edition))
    for working in adjustment.components:
        first, last = Month.of(working.first), Month.of(working.last)
        if working.kind in FUEL_KINDS:
            yield FuelPrice(window_start=first, months=len(first.through(last)))
        if working.band:
            yield from (Holiday(day=day) for day in each_day(working.first, working.last))
        yield from (MonthlyIndex(index=step.formula, month=last) for step in working.steps if step.name in INDEX_STEPS)
