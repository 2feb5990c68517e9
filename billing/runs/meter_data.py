"""Contracts' timelines and readings, loaded for a whole batch in a few queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Prefetch

from billing.rating import load
from billing.rating.snapshot import Agreed, Metered, PastDemand, RowIds
from billing.rating.timeline import LOOKBACK_MONTHS, ReserveKw, Statement, Stretch, Terms, Timeline
from common.halfhours import consecutive, unpack
from customers import models
from intake.writing import batches, fetch
from tariffs.rules.months import Month, each_day

BATCH_SIZE = 200


def load_contracts(ids: Iterable[int]) -> list[models.Contract]:
    """The contracts that have terms, with all that billing reads from them."""
    terms = models.ContractTerms.objects.select_related("supply_point", "reserve_point", "tariff", "customer")
    found = models.Contract.objects.filter(pk__in=ids).prefetch_related(Prefetch("terms", terms), "stops", "waivers")
    return [contract for contract in found if contract.terms.all()]


def contract_ids(numbers: Collection[str] = ()) -> list[int]:
    """Of these contracts, or of all, in the order of their numbers."""
    found = fetch(models.Contract.objects.only("number"), "number", numbers)
    rows = [(c.number, c.pk) for c in found] if numbers else models.Contract.objects.values_list("number", "pk")
    return [pk for _number, pk in sorted(rows)]


def contract_batches() -> Iterator[list[models.Contract]]:
    return map(load_contracts, batches(contract_ids(), BATCH_SIZE))


def timelines(contracts: Sequence[models.Contract], first: Month, last: Month) -> dict[int, Timeline]:
    """By contract id, able to answer for the months from `first` through `last`."""
    points = {terms.supply_point_id for contract in contracts for terms in contract.terms.all()}
    rows = models.Statement.objects.filter(supply_point__in=points, month__range=(first - LOOKBACK_MONTHS, last))
    statements = {(row.supply_point.number, row.month): _statement(row) for row in rows.select_related("supply_point")}
    return {contract.pk: _timeline(contract, statements) for contract in contracts}


def _timeline(contract: models.Contract, statements: Mapping[tuple[str, Month], Statement]) -> Timeline:
    terms = tuple(map(_terms, contract.terms.all()))
    # An application that has not been accepted has no supplied days.
    ends_on = contract.ends_on if contract.stage == models.Contract.Stage.ACCEPTED else terms[0].effective_from
    return Timeline(terms, ends_on, contract.bill_next_month, statements)


def _statement(row: models.Statement) -> Statement:
    period = (row.period_start, row.period_end) if row.period_start and row.period_end else None
    total = row.total_kwh
    if total is None and row.register_start is not None and row.register_end is not None and row.multiplier:
        total = (row.register_end - row.register_start) * row.multiplier
    figures = (row.power_factor, row.active_kwh, row.reactive_kvarh, row.max_demand_kw, total)
    return Statement(row.pk, period, *figures, row.power_factor_agreed, row.demand_agreed)


def _reserve_kw(text: str) -> ReserveKw:
    return "same" if text == "same" else int(text) if text else None


def _terms(row: models.ContractTerms) -> Terms:
    return Terms(
        effective_from=row.effective_from,
        customer_id=row.customer_id,
        supply_point=row.supply_point.number,
        tariff=row.tariff.code,
        voltage_kv=row.voltage_kv,
        metering_day=row.metering_day,
        contract_kw=row.contract_kw,
        meter=row.meter,
        loss_percent=row.loss_percent or Decimal(0),
        co2_free=row.co2_free,
        term_ends_on=row.term_ends_on,
        relief_year=row.relief_year,
        relief_percent=row.relief_percent,
        reserve_line_kw=_reserve_kw(row.reserve_line_kw),
        reserve_source_kw=_reserve_kw(row.reserve_source_kw),
        reserve_point=row.reserve_point.number if row.reserve_point else None,
        reserve_loss_percent=row.reserve_loss_percent or Decimal(0),
    )


class Readings:
    """The current readings for some stretches of days."""

    def __init__(self, stretches: Iterable[Stretch]) -> None:
        self.rows: dict[int, Sequence[int]] = {}
        self._ids: dict[tuple[str, date], int] = {}
        self._agreed: dict[int, Agreed] = {}
        by_month: defaultdict[Month, list[Stretch]] = defaultdict(list)
        for stretch in stretches:
            by_month[Month.of(stretch.last)].append(stretch)
        # A query for each month, so that one contract's long history does not load everyone's.
        for group in by_month.values():
            points = {point for s in group for point in (s.terms.supply_point, s.terms.reserve_point) if point}
            days = (min(s.first for s in group), max(s.last for s in group))
            found = models.MeterDay.objects.filter(supply_point__number__in=points, day__range=days, superseded_at=None)
            for pk, point, day, packed in found.values_list("pk", "supply_point__number", "day", "packed"):
                self._ids[point, day] = pk
                if pk not in self.rows:
                    self.rows[pk] = unpack(packed)
            for row in found.exclude(agreed=0).select_related("supply_point"):
                slots, disputed = tuple(row.agreed_slots), bool(row.disputed_slots)
                self._agreed[row.pk] = Agreed(row.supply_point.number, row.day, slots, disputed)

    def agreed(self, days: Iterable[Metered]) -> tuple[Agreed, ...]:
        rows = (row for metered in days for row in (*metered.main, *metered.reserve))
        return tuple(self._agreed[row] for row in rows if row in self._agreed)

    def ids(self, point: str | None, first: date, last: date) -> RowIds:
        return tuple(self._ids.get((point, day)) for day in each_day(first, last)) if point else ()

    def metered(self, stretch: Stretch) -> Metered:
        days, terms = (stretch.first, stretch.last), stretch.terms
        return Metered(*days, terms, self.ids(terms.supply_point, *days), self.ids(terms.reserve_point, *days))

    def loads(self, stretches: Sequence[Stretch]) -> list[load.DayLoad] | None:
        """The load on those days; None unless there are days and every half hour is known."""
        days = [self.metered(stretch) for stretch in stretches]
        if not days or not all(load.is_complete(metered, self.rows) for metered in days):
            return None
        return [day for metered in days for day in load.loads(metered, self.rows)]

    def past_demand(self, timeline: Timeline, month: Month) -> PastDemand | None:
        """An earlier month's maximum demand; None for a month that does not count."""
        statement = timeline.statement(month)
        if statement and (kw := load.stated_demand(statement)):
            return PastDemand(month, kw, statement_id=statement.id)
        stretches = timeline.stretches(month)
        if not stretches:
            return None
        loads = self.loads(stretches)
        if loads is None:
            return PastDemand(month, None)
        ids = (row for days in map(self.metered, stretches) for row in (*days.main, *days.reserve) if row)
        return PastDemand(month, load.peak(loads)[0], reading_rows=tuple(consecutive(ids)))
