from django.core.exceptions import ValidationError
from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from audit.models import Approval
from billing.api import filters
from billing.api.approvals import ApprovalSerializer
from billing.api.base import Detail, Listing, Route
from billing.api.drafts import SeenDrafts, refuse_any, unchanged_drafts
from billing.api.errors import Conflict
from billing.api.fields import MonthText, Yen
from billing.runs import review
from common.locks import inputs_write_lock
from common.validators import plausible_date


class IssueRequestSerializer(ApprovalSerializer):
    requested_by = serializers.CharField(source="requested_by.username")
    month = MonthText(source="payload.month")
    invoice_date = serializers.DateField(source="payload.invoice_date")
    count = serializers.IntegerField(source="payload.count", help_text="The drafts in it when it was made.")
    total = Yen("Their sum.", source="payload.yen")
    run = serializers.IntegerField(allow_null=True, help_text="The id of the run that its approval started.")


class NewIssueRequest(SeenDrafts):
    invoice_date = serializers.DateField(validators=[plausible_date])
    confirmed = serializers.BooleanField(default=False, help_text="That a date over a month from today is meant.")


class IssueRequestFilters(filters.Filters):  # type: ignore[misc]
    status = filters.choice("status", Approval.Status.values, "How it was decided.")


class _IssueRequests(Route):
    resource = "runs"
    serializer_class = IssueRequestSerializer

    def get_queryset(self) -> QuerySet[Approval]:
        return Approval.objects.filter(kind="issue").select_related("requested_by").annotate(run=Max("runs"))


class IssueRequestList(_IssueRequests, Listing):
    """Requests to issue drafts, oldest first."""

    order = ("id",)
    filterset_class = IssueRequestFilters

    @extend_schema(request=NewIssueRequest, responses={201: IssueRequestSerializer})
    def post(self, request: Request) -> Response:
        """Ask for these drafts to be issued. Nothing is issued until the request is approved in the admin.

        Each must be calculated, unchanged, in no other waiting request, and have its warnings checked.
        """
        body = NewIssueRequest.read(request.data)
        if not body["confirmed"] and (cautions := review.date_cautions(body["invoice_date"])):
            raise Conflict("confirmation_needed", _("Check these, and send the request again as confirmed."), cautions)
        with inputs_write_lock():
            drafts = unchanged_drafts(body)
            refuse_any(drafts, review.UNACKNOWLEDGED, "warnings_unchecked", _("These drafts have warnings to check."))
            refuse_any(drafts, ~review.READY, "draft_not_ready", _("These drafts are not ready to be issued."))
            try:
                approval = review.ask_to_issue(drafts, body["month"], body["invoice_date"], user_id=self.user.pk)
            except ValidationError as error:
                raise serializers.ValidationError({"invoice_date": error.messages}) from error
        return Response(IssueRequestSerializer(self.get_queryset().get(pk=approval.pk)).data, 201)


class IssueRequestDetail(_IssueRequests, Detail):
    """One request to issue drafts."""
