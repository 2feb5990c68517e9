"""What an invoice prints besides its bill. It is copied at issue, so later edits never alter an invoice."""

from collections.abc import Sequence
from dataclasses import dataclass

from billing.models import Invoice, Issuer
from billing.rating import codec, load
from billing.rating.bill import Bill
from billing.runs.meter_data import Readings, timelines
from customers.models import Contract, Customer
from tariffs.rules.months import Month

CHART_MONTHS = 13


@dataclass(frozen=True)
class Party:
    name: str
    postal_code: str
    address: str


@dataclass(frozen=True)
class MonthUse:
    month: Month
    kwh: int | None
    max_demand_kw: int | None


@dataclass(frozen=True)
class Particulars:
    issuer: Party
    registration_no: str
    phone: str
    bank_account: str
    customer: Party
    customer_code: str
    payment_method: str
    contract_no: str
    site_name: str
    site_address: str
    chart: tuple[MonthUse, ...]
    demo: bool


def particulars(
    issuer: Issuer, customer: Customer, contract: Contract, bill: Bill, earlier: Sequence[MonthUse]
) -> Particulars:
    return Particulars(
        issuer=Party(issuer.name, issuer.postal_code, issuer.address),
        registration_no=issuer.registration_no,
        phone=issuer.phone,
        bank_account=issuer.bank_account,
        customer=Party(customer.name, customer.postal_code, customer.address),
        customer_code=customer.code,
        payment_method=customer.payment_method,
        contract_no=contract.number,
        site_name=contract.site_name,
        site_address=contract.site_address,
        chart=(*earlier, MonthUse(bill.month, bill.kwh, bill.max_demand_kw)),
        demo=issuer.is_demo,
    )


def particulars_of(invoice: Invoice) -> Particulars:
    return codec.restore(invoice.particulars_json, Particulars)


def charts(contracts: Sequence[Contract], month: Month) -> dict[int, list[MonthUse]]:
    """By contract id, the use in the months before this one: as invoiced, or else as metered."""
    months = (month - (CHART_MONTHS - 1)).through(month - 1)
    invoices = Invoice.objects.live_monthly().filter(contract__in=contracts, month__in=months)
    known = {
        (contract_id, billed): MonthUse(billed, kwh, kw)
        for contract_id, billed, kwh, kw in invoices.values_list("contract_id", "month", "kwh", "max_demand_kw")
    }
    by_id = timelines(contracts, months[0], months[-1])
    unbilled = {(pk, past): by_id[pk].stretches(past) for pk in by_id for past in months if (pk, past) not in known}
    readings = Readings(stretch for stretches in unbilled.values() for stretch in stretches)
    for (pk, past), stretches in unbilled.items():
        loads = readings.loads(stretches)
        kw = load.stated_demand(by_id[pk].statement(past)) or (load.peak(loads)[0] if loads else None)
        known[pk, past] = MonthUse(past, load.total_kwh(loads) if loads else None, kw)
    return {pk: [known[pk, past] for past in months] for pk in by_id}
