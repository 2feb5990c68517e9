from collections.abc import Iterator

from django.apps import apps

from common.guards import Guard, changed, permanent
from intake.models import HalfHourDay


def guards() -> Iterator[Guard]:
    message = "stored half hours never change: supersede the row"
    for model in apps.get_models():
        if issubclass(model, HalfHourDay):
            yield Guard(model, "UPDATE", changed(model, but=["superseded_at"]), message)
            yield from permanent(model, message)
