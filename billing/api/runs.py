from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing import tasks
from billing.api import filters
from billing.api.base import Detail, Listing, Route
from billing.api.fields import Body, MonthText, OptionalText
from billing.models import Run
from billing.runs.month_end import unknown_contracts
from common.validators import plausible_date


class RunSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    month = MonthText()
    invoice_date = serializers.DateField()
    metering_day = serializers.IntegerField(allow_null=True)
    issues = serializers.BooleanField(source="issue", help_text="False for a run that only drafts.")
    status = serializers.ChoiceField(Run.Status.values)
    percent = serializers.IntegerField(help_text="How much of it is done.")
    error = OptionalText()
    started_by = serializers.CharField(source="operator")
    started_at = serializers.DateTimeField()
    finished_at = serializers.DateTimeField(allow_null=True)
    issued = serializers.IntegerField()
    already_issued = serializers.IntegerField(source="issued_before")
    drafted = serializers.IntegerField()
    held = serializers.IntegerField()
    not_due = serializers.IntegerField()


class NewRun(Body):
    month = MonthText()
    invoice_date = serializers.DateField(required=False, validators=[plausible_date], help_text="Today by default.")
    metering_day = serializers.IntegerField(required=False, min_value=1, max_value=31, help_text="All by default.")
    contracts = serializers.ListField(
        child=serializers.CharField(max_length=40), required=False, min_length=1, help_text="Numbers. All by default."
    )

    def validate_contracts(self, numbers: list[str]) -> list[str]:
        if unknown := unknown_contracts(numbers):
            raise serializers.ValidationError(_("No such contract: %(numbers)s") % {"numbers": ", ".join(unknown)})
        return numbers


class RunFilters(filters.Filters):  # type: ignore[misc]
    month = filters.month("month", "exact", "The billing month.")
    status = filters.choice("status", Run.Status.values, "How far it has come.")


class _Runs(Route):
    resource = "runs"
    serializer_class = RunSerializer

    def get_queryset(self) -> QuerySet[Run]:
        return Run.objects.defer("contracts")


class RunList(_Runs, Listing):
    """Billing runs, oldest first, wherever they were started."""

    order = ("id",)
    filterset_class = RunFilters

    @extend_schema(request=NewRun, responses={201: RunSerializer})
    def post(self, request: Request) -> Response:
        """Draft a month's bills. It issues nothing. While `status` is `waiting` or `running`, read it again."""
        run = Run.objects.create(**NewRun.read(request.data), user=self.user, operator=self.user.get_username())
        tasks.start_run(run)
        run.refresh_from_db()
        return Response(RunSerializer(run).data, 201)


class RunDetail(_Runs, Detail):
    """One billing run."""
