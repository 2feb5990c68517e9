from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache

from audit.trail import Author
from billing.access import portal_scope
from billing.logins.api_tokens import revoke
from billing.logins.token_form import TokenForm
from billing.models import ApiToken
from customers.models import User

_UNUSABLE_SHOWN = 10


def _owner(request: HttpRequest) -> User:
    """Return the customer's user, or raise Http404. Staff make their tokens in the admin, behind its login."""
    if not (user := portal_scope(request.user).user):
        raise Http404
    return user


@never_cache
@login_required
def tokens(request: HttpRequest) -> HttpResponse:
    user = _owner(request)
    form = TokenForm(user, request.POST if request.method == "POST" else None)
    secret = form.create()  # Shown in this answer, because a redirect would have to store it somewhere.
    own = ApiToken.objects.filter(user=user)
    listed = [*own.live(), *own.exclude(pk__in=own.live())[:_UNUSABLE_SHOWN]]
    context = {"form": TokenForm(user) if secret else form, "secret": secret, "tokens": listed}
    return render(request, "portal/tokens.html", context)


@never_cache
@login_required
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    user = _owner(request)
    own = ApiToken.objects.filter(user=user, pk=pk)
    token = get_object_or_404(own)
    if request.method != "POST":
        return render(request, "portal/revoke_token.html", {"token": token})
    revoke(own, Author(user.get_username()))
    return redirect("portal:tokens")
