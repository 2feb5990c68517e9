"""The addresses of the login pages. Only these of allauth's pages are served; in particular there is no sign-up."""

from allauth.account import views as account
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery_codes
from allauth.mfa.totp import views as totp
from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.decorators.cache import never_cache

from billing.logins import accept_invitation, passwords
from billing.logins.recovery_codes import RecoveryCodes
from billing.logins.two_step import normalizing_code

_log_out = LogoutView.as_view(http_method_names=["get", "post", "options"], template_name="account/logout.html")

urlpatterns = [
    path("", never_cache(mfa.index), name="mfa_index"),
    path("login/", account.login, name="account_login"),
    path("login/code/", normalizing_code(mfa.authenticate), name="mfa_authenticate"),
    path("logout/", _log_out, name="logout"),
    path("confirm/", never_cache(account.reauthenticate), name="account_reauthenticate"),
    path("password/", passwords.ChangePassword.as_view(), name="password_change"),
    path("password/reset/", passwords.forgotten, name="account_reset_password"),
    path("password/reset/<uidb64>/<token>/", passwords.ResetPassword.as_view(), name="password_reset_confirm"),
    path("two-step/on/", normalizing_code(totp.activate_totp), name="mfa_activate_totp"),
    path("two-step/off/", never_cache(totp.deactivate_totp), name="mfa_deactivate_totp"),
    path("recovery-codes/", RecoveryCodes.as_view(), name="mfa_view_recovery_codes"),
    path("recovery-codes/new/", recovery_codes.generate_recovery_codes, name="mfa_generate_recovery_codes"),
    path("invitation/<secret>/", accept_invitation.join, name="join"),
]
