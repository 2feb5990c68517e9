"""Programs that call the API."""

from django.contrib.auth.models import Group
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from billing.logins import api_tokens, token_scopes
from customers.models import Customer, User


def customer_user(code="C1", **fields):
    return User.objects.create(username=f"user-{code}", customer=Customer.objects.get(code=code), **fields)


def staff_user(role, name=None):
    user = User.objects.create(username=name or f"api-{role}", is_staff=True)
    user.groups.set(Group.objects.filter(name=role))
    return user


class Program:
    """Holds a token of the user's, by default with every scope that is open to them."""

    def __init__(self, user, *scope_names):
        self.user = user
        self.secret = api_tokens.create(
            user, name="test", scope_names=scope_names or token_scopes.allowed_for(user), days=30
        )
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"})

    def get(self, route, **query):
        return self.client.get(f"/api/v1/{route}/", query)

    def rows(self, route, **query):
        """Those of every page."""
        page = self.get(route, **query).json()
        rows = page["results"]
        while page["next"]:
            page = self.client.get(page["next"]).json()
            rows += page["results"]
        return rows

    def post(self, route, **body):
        return self.client.post(f"/api/v1/{route}/", body, content_type="application/json")

    def upload(self, *contents):
        files = [SimpleUploadedFile(f"表{number}.csv", data) for number, data in enumerate(contents, 1)]
        return self.client.post("/api/v1/uploads/", {"files": files})


def error(response):
    body = response.json()
    assert list(body) == ["code", "message", "details"]
    return response.status_code, body["code"], *(each["field"] or each["message"] for each in body["details"])
