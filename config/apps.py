from django.apps import AppConfig
from django.contrib.admin.apps import AdminConfig
from django.contrib.auth.signals import user_logged_in

from common.busy import unless_busy


class ProjectConfig(AppConfig):
    """Makes Django find the site-wide commands and static files."""

    name = "config"

    def ready(self) -> None:
        """Let a login do without noting its time while the database is busy. Neither library has a hook for that."""
        from allauth.mfa.models import Authenticator
        from django.contrib.auth.models import update_last_login

        # This app is ready before Django's, which connects no second receiver under the same id.
        user_logged_in.connect(unless_busy()(update_last_login), weak=False, dispatch_uid="update_last_login")
        Authenticator.record_usage = unless_busy()(Authenticator.record_usage)


class StaffAdminConfig(AdminConfig):
    default_site = "config.admin_site.StaffSite"
