"""Finding a batch's invoices or drafts without reading everyone else's."""

from collections.abc import Iterable

from django.db.models import Q

from tariffs.rules.months import Month


def of_contracts(ids: Iterable[int], first: Month, last: Month | None = None) -> Q:
    """Return a filter for these contracts' records of one month, or of the months from `first` through `last`.

    One month is a range too. Given `month = …`, SQLite would read all that month's records for each batch.
    """
    return Q(contract__in=ids, month__range=(first, last or first))
