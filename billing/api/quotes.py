from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.advice.comparison import Gaps, Plan
from billing.advice.quotation import Offer, offers_in
from billing.advice.quoting import quote
from billing.api.base import Single
from billing.api.fields import Body, MonthText, Yen
from common.halfhours import MISSING, SLOTS
from customers.models.metering import MAX_KW
from tariffs.models.indices import Area


class QuoteDay(Body):
    day = serializers.DateField()
    wh = serializers.ListField(
        child=serializers.IntegerField(min_value=0, max_value=MAX_KW * 500, allow_null=True),
        min_length=SLOTS,
        max_length=SLOTS,
        help_text="Wh in each of the 48 half hours from 0:00. Null is missing.",
    )


class NewQuote(Body):
    readings = serializers.ListField(child=QuoteDay(), min_length=1, max_length=800)
    voltage_kv = serializers.IntegerField(min_value=1, max_value=500)
    power_factor = serializers.IntegerField(min_value=2, max_value=100, help_text="Percent, for every month.")
    contract_kw = serializers.IntegerField(
        min_value=1, max_value=MAX_KW, required=False, help_text="By default, the highest demand of the months priced."
    )
    metering_day = serializers.IntegerField(min_value=1, max_value=31, default=1)
    area = serializers.ChoiceField(Area.values, required=False, help_text="Leaves out the tariffs of other areas.")

    def validate_readings(self, readings: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if len({each["day"] for each in readings}) < len(readings):
            raise serializers.ValidationError(_("Give each day once."))
        return readings


class GapSerializer(serializers.Serializer):
    month = MonthText()
    reasons = serializers.ListField(child=serializers.CharField(), help_text="The codes of a draft's holds.")


class QuotedBillSerializer(serializers.Serializer):
    month = MonthText()
    kwh = serializers.IntegerField()
    total = Yen("Tax included.")
    tax = Yen()


class RevisionSerializer(serializers.Serializer):
    text = serializers.CharField(help_text="What is revised, and from when, as the quotation says it.")
    changes = serializers.ListField(child=serializers.CharField())


class PlanSerializer(serializers.Serializer):
    tariff = serializers.CharField(help_text="Its code.")
    total = Yen("Null if it has gaps, because a total of fewer months cannot be compared.", allow_null=True)
    bills = QuotedBillSerializer(many=True)
    gaps = GapSerializer(many=True, help_text="The months compared that it cannot price.")
    starts_on = serializers.DateField(allow_null=True, help_text="Its first day, if that is still to come.")
    backdated = serializers.BooleanField(help_text="It had no prices in these months, so those on offer were used.")
    revisions = RevisionSerializer(many=True, help_text="Approved, but not yet in force, and so not in the totals.")


class QuoteSerializer(serializers.Serializer):
    contract_kw = serializers.IntegerField()
    months = serializers.ListField(child=MonthText(), help_text="The billing months compared.")
    left_out = GapSerializer(many=True, help_text="Months that lack readings or prices. None is ever guessed.")
    plans = PlanSerializer(many=True, help_text="The cheapest first, and last those with gaps.")


def _gaps(gaps: Gaps) -> list[dict[str, Any]]:
    return [{"month": month, "reasons": reasons} for month, reasons in gaps.items()]


def _plan(plan: Plan, offer: Offer) -> dict[str, Any]:
    return {
        "tariff": offer.version.tariff,
        "total": None if plan.gaps else plan.total,
        "bills": plan.bills.values(),
        "gaps": _gaps(plan.gaps),
        "starts_on": offer.starts_on,
        "backdated": offer.is_backdated,
        "revisions": offer.revisions,
    }


class Quotes(Single):
    resource = "quotes"

    @extend_schema(request=NewQuote, responses=QuoteSerializer)
    def post(self, request: Request) -> Response:
        """Price the last 12 billing months of some readings under each tariff on offer. Nothing is stored."""
        body = NewQuote.read(request.data)
        days = {each["day"]: [MISSING if wh is None else wh for wh in each["wh"]] for each in body.pop("readings")}
        try:
            found = quote(days, **body)
        except ValidationError as error:
            raise serializers.ValidationError({"readings": error.messages}) from error
        offers = offers_in(found, voltage_kv=body["voltage_kv"], today=timezone.localdate())
        answer = {
            "contract_kw": found.contract_kw,
            "months": found.months,
            "left_out": _gaps(found.left_out),
            "plans": list(map(_plan, (*found.ranked, *found.incomplete), offers)),
        }
        return Response(QuoteSerializer(answer).data)
