"""A system check for authenticators that the site's secret key cannot open."""

from collections.abc import Sequence
from typing import Any

from allauth.mfa.models import Authenticator
from django.core import checks
from django.db import connection
from django.utils.translation import gettext as _

from billing.logins import app_keys


def check_app_keys(databases: Sequence[str] | None = None, **kwargs: Any) -> list[checks.CheckMessage]:
    """Warn of users who cannot pass the second step. It runs in `migrate`, `restore` and `check --database`."""
    if not databases or Authenticator._meta.db_table not in connection.introspection.table_names():
        return []
    if not (users := app_keys.locked_out()):
        return []
    cause = _(
        "Users whose two-step verification was set up under another secret key, and who cannot log in: %(count)d."
    )
    hint = _("Put the old secret key back, or run `kenshin recover_two_step`.")
    return [checks.Warning(cause % {"count": len(users)}, hint=hint, id="kenshin.W003")]
