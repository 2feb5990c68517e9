from rest_framework import serializers

from audit.models import Approval
from billing.api.fields import OptionalText


class ApprovalSerializer(serializers.Serializer):
    """A request for approval. It is decided in the admin, never through the API."""

    id = serializers.IntegerField()
    status = serializers.ChoiceField(Approval.Status.values)
    requested_at = serializers.DateTimeField()
    decided_at = serializers.DateTimeField(allow_null=True)
    comment = OptionalText(help_text="From whoever decided it.")
