"""The form that turns two-step verification on."""

from typing import Any

from allauth.core import context
from allauth.mfa.models import Authenticator
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.totp.internal.auth import SECRET_SESSION_KEY
from allauth.mfa.utils import decrypt, encrypt


class ActivationForm(ActivateTOTPForm):  # type: ignore[misc]
    def __init__(self, *args: Any, data: Any = None, **kwargs: Any) -> None:
        """Keep the session's key, which allauth does only for a bound form. A phone reloads a page that was left.

        The session is in the database and so in backups, so it holds the key in the clear only while allauth reads it.
        """
        session = context.request.session
        session[SECRET_SESSION_KEY] = decrypt(session.get(SECRET_SESSION_KEY, ""))
        super().__init__(*args, data=data or {}, **kwargs)
        session[SECRET_SESSION_KEY] = encrypt(self.secret)
        self.is_bound = data is not None

    def clean_code(self) -> str:
        """Use the code up, as a login does. allauth would let it log in once more."""
        code: str = super().clean_code()
        app = Authenticator(user=self.user, type=Authenticator.Type.TOTP, data={"secret": encrypt(self.secret)})
        app.wrap().validate_code(code)
        return code
