"""The form that turns two-step verification on."""

from typing import Any

from allauth.mfa.models import Authenticator
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.utils import encrypt


class ActivationForm(ActivateTOTPForm):  # type: ignore[misc]
    def __init__(self, *args: Any, data: Any = None, **kwargs: Any) -> None:
        """Keep the session's key, which allauth does only for a bound form. A phone reloads a page that was left."""
        super().__init__(*args, data=data or {}, **kwargs)
        self.is_bound = data is not None

    def clean_code(self) -> str:
        """Use the code up, as a login does. allauth would let it log in once more."""
        code: str = super().clean_code()
        app = Authenticator(user=self.user, type=Authenticator.Type.TOTP, data={"secret": encrypt(self.secret)})
        app.wrap().validate_code(code)
        return code
