from decimal import Decimal

import pytest
from django.db import connection

from customers.models import Statement, SupplyPoint
from tests.support import retailer


def test_a_decimal_comes_back_with_every_digit_and_can_be_compared(db):
    point = SupplyPoint.objects.create(number=retailer.point())
    Statement.objects.create(supply_point=point, month=retailer.JULY, active_kwh=Decimal("9999999999.999"))
    assert str(Statement.objects.get(active_kwh__gt=Decimal("9999999999.998")).active_kwh) == "9999999999.999"


@pytest.mark.parametrize(("value", "error"), [(Decimal("0.0001"), ValueError), (0.5, TypeError)])
def test_a_float_or_a_digit_too_many_is_refused_and_never_rounded(value, error):
    with pytest.raises(error, match="active_kwh"):
        Statement._meta.get_field("active_kwh").get_db_prep_save(value, connection)
