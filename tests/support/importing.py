"""What the tests of the importers share."""

from pathlib import Path

from django.apps import apps
from django.conf import settings

from billing.imports.files import Accepted, import_files
from intake.problems import Refused


def accepted(data, name="a.csv"):
    """The record of a file that must go in as new."""
    (outcome,) = import_files(files=[(name, data)], operator="clerk")
    assert isinstance(outcome, Accepted), outcome
    assert outcome.is_new
    outcome.record.refresh_from_db()
    return outcome.record


def refused(data):
    """The messages for a file that must be refused and leave no trace."""
    before = everything()
    (outcome,) = import_files(files=[("a.csv", data)], operator="clerk")
    assert isinstance(outcome, Refused)
    assert everything() == before
    return outcome.messages()


def counts(record):
    return record.added, record.replaced, record.unchanged


def everything():
    """Every row that an import could touch, and every stored file."""
    models = [
        *apps.get_app_config("audit").get_models(),
        *apps.get_app_config("intake").get_models(),
        *apps.get_app_config("customers").get_models(),
        *map(apps.get_model, ("billing.Issuer", "tariffs.FuelPrice", "tariffs.UnitPrice", "tariffs.SpotDay")),
        apps.get_model("tariffs.MonthlyIndex"),
    ]
    rows = {model: list(model.objects.order_by("pk").values_list()) for model in models}
    return rows, sorted(Path(settings.MEDIA_ROOT).rglob("*"))
