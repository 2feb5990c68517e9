"""The pages on which a user who manages a customer's other users invites, limits and removes them."""

from typing import Any

from allauth.core import ratelimit
from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from audit.admin_base import author
from billing.access import Scope, portal_scope
from billing.logins import invitations
from billing.logins.api_tokens import save_user
from billing.logins.withdrawals import withdraw_all
from billing.models import Invitation
from customers.models import User


def _access_form(request: HttpRequest, scope: Scope, holder: User | Invitation, *fields: str) -> Any:
    form_class = forms.modelform_factory(
        type(holder),
        invitations.AccessForm,
        fields=[*fields, "access", "sites"],
        widgets={"sites": forms.CheckboxSelectMultiple},
        help_texts={"sites": ""},
    )
    data = request.POST if request.method == "POST" else None
    form: Any = form_class(data, instance=holder, initial={"access": invitations.access_of(holder)})
    form.fields["sites"].queryset = scope.contracts
    form.fields["sites"].choices = [(site.pk, str(site)) for site in scope.named(scope.contracts)]
    return form


@never_cache
@login_required
def users(request: HttpRequest) -> HttpResponse:
    scope, link = portal_scope(request.user), None
    if not (scope.user and scope.user.customer and scope.user.manages_users):
        raise Http404
    form = _access_form(request, scope, Invitation(customer=scope.user.customer), "email")
    if form.is_valid():
        if not ratelimit.consume(request, action="invite"):
            return render(request, "429.html", status=429)
        link = invitations.deliver(request, form.instance, invitations.save(form, scope.user))
        if not link:
            messages.success(request, _("An invitation was sent to %(address)s.") % {"address": form.instance.email})
            return redirect("portal:users")
    context = {
        "form": form,
        "invitation_link": link,
        "colleagues": scope.colleagues.order_by("username").prefetch_related("sites__terms"),
        "invitations": scope.invitations.select_related("invited_by").prefetch_related("sites__terms"),
    }
    return render(request, "portal/users.html", context)


@never_cache
@login_required
def user(request: HttpRequest, pk: int) -> HttpResponse:
    scope = portal_scope(request.user)
    form = _access_form(request, scope, get_object_or_404(scope.colleagues, pk=pk))
    if form.is_valid():
        form.record(author(request))
        messages.success(request, _("What %(name)s sees is changed.") % {"name": form.instance.username})
        return redirect("portal:users")
    return render(request, "portal/user.html", {"form": form, "colleague": form.instance})


@never_cache
@login_required
def remove(request: HttpRequest, pk: int) -> HttpResponse:
    scope = portal_scope(request.user)
    colleague = get_object_or_404(scope.colleagues, pk=pk)
    if request.method != "POST":
        context = {"colleague": colleague, "invitations": scope.invitations & Invitation.objects.involving(colleague)}
        return render(request, "portal/remove_user.html", context)
    colleague.is_active = False
    save_user(colleague, author(request))
    messages.success(request, _("%(name)s can no longer log in.") % {"name": colleague.username})
    return redirect("portal:users")


@never_cache
@login_required
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    invitation = get_object_or_404(portal_scope(request.user).invitations, pk=pk)
    if request.method != "POST":
        return render(request, "portal/withdraw_invitation.html", {"invitation": invitation})
    withdraw_all(Invitation.objects.filter(pk=pk), author(request))
    messages.success(request, _("The invitation is withdrawn."))
    return redirect("portal:users")
