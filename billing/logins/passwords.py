"""Changing a password, and resetting a forgotten one by mail."""

from typing import Any

from allauth.core import ratelimit
from allauth.decorators import rate_limit
from django.contrib import messages
from django.contrib.auth import views
from django.contrib.auth.forms import PasswordResetForm
from django.contrib.auth.tokens import default_token_generator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse, reverse_lazy
from django.utils.decorators import method_decorator
from django.utils.encoding import force_bytes
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from billing import outbox
from billing.logins.adapters import attempts_key
from billing.logins.mail import send_link
from billing.models import Office
from common.resending.effects import took_effect
from customers.passwords import recording_password


@method_decorator(rate_limit(action="change_password"), name="post")
class ChangePassword(views.PasswordChangeView):
    template_name = "account/password_change.html"
    success_url = reverse_lazy("mfa_index")

    def form_valid(self, form: Any) -> HttpResponse:
        messages.success(self.request, _("Your password is changed, and your other devices are logged out."))
        with recording_password(form.user.username, form.user):
            return super().form_valid(form)


@never_cache
def forgotten(request: HttpRequest) -> HttpResponse:
    """Mail a link that resets the password. The page is the same whether or not anyone has the address."""
    has_mail = outbox.is_set_up(Office.current())
    form = PasswordResetForm(request.POST if has_mail and request.method == "POST" else None)
    if asked := form.is_valid():
        address = form.cleaned_data["email"]
        if not ratelimit.consume(request, action="reset_password", key=address.lower()):
            return render(request, "429.html", status=429)
        took_effect(request)  # Whether or not anyone has the address, or a second sending would tell.
        for user in form.get_users(address):
            keys = [urlsafe_base64_encode(force_bytes(user.pk)), default_token_generator.make_token(user)]
            path = reverse("password_reset_confirm", args=keys)
            send_link(user.email, "mail/password_reset.txt", path, username=user.get_username())
    return render(request, "account/password_forgotten.html", {"form": form, "has_mail": has_mail, "asked": asked})


class ResetPassword(views.PasswordResetConfirmView):
    """Sets a new password from a mailed link. It logs nobody in, so the second step still stands."""

    template_name = "account/password_reset.html"
    success_url = reverse_lazy("account_login")

    def form_valid(self, form: Any) -> HttpResponse:
        ratelimit.clear(self.request, action="login_failed", key=attempts_key(form.user.username))
        messages.success(self.request, _("Your password is set. Log in with it."))
        with recording_password(form.user.username, form.user):
            return super().form_valid(form)
