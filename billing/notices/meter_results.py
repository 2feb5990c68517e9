"""The notice of a month's meter results (電気標準約款 3.4(2), 附則3(1)ニ), as they were invoiced."""

from collections.abc import Iterator, Sequence

from django.db.models import Q

from billing.models import Invoice, NoticeKind
from billing.notices.letters import Letter, digest
from customers.contract_status import terms_on
from customers.models import Contract


class MeterResults:
    def __init__(self, invoices: Q) -> None:
        live = Invoice.objects.live_monthly().filter(invoices).select_related("customer")
        self._invoices = live.defer("inputs_json", "particulars_json", "profile_json").order_by("month", "sequence")

    def __call__(self, contracts: Sequence[Contract]) -> Iterator[Letter]:
        by_id = {contract.pk: contract for contract in contracts}
        for invoice in self._invoices.filter(contract__in=list(by_id)):
            if not invoice.bill.parts:
                continue
            contract = by_id[invoice.contract_id]
            results = {
                "first": invoice.period_start,
                "last": invoice.period_end,
                "kwh": invoice.kwh,
                "max_demand_kw": invoice.max_demand_kw,
                "power_factor": invoice.bill.power_factor,
            }
            context = {
                **results,
                "month": invoice.month,
                "idle": invoice.bill.idle,
                "terms": terms_on(contract, invoice.period_end),
            }
            figures = digest(*results.values())
            yield Letter(NoticeKind.METER_RESULTS, str(invoice.month), invoice.customer, contract, context, figures)
