"""The page that shows new recovery codes, once."""

from typing import Any

from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.views import ViewRecoveryCodesView
from django.http import HttpRequest, HttpResponse

from common.resending.middleware import REPLAY_COOKIE, follows_replay


class RecoveryCodes(ViewRecoveryCodesView):  # type: ignore[misc]
    """Shows the codes after a double click too, whose first answer may have used up their one showing unseen."""

    def get(self, request: HttpRequest) -> HttpResponse:
        response: HttpResponse = super().get(request)
        response.delete_cookie(REPLAY_COOKIE)
        return response

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context: dict[str, Any] = super().get_context_data(**kwargs)
        if follows_replay(self.request):
            codes = Authenticator.objects.get(user=self.request.user, type=Authenticator.Type.RECOVERY_CODES).wrap()
            context |= {"can_view_codes": True, "unused_codes": codes.get_unused_codes()}
        return context
