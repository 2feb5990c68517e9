import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from common.columns import read_rows
from common.schema import is_migrated
from customers.models import MeterDay, Statement
from tests.support.month_end import supply

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("model", [Statement, MeterDay])
def test_rows_are_those_of_values_list(model):
    supply()
    fields, rows = [field.attname for field in reversed(model._meta.fields)], model.objects.order_by("-pk")
    expected = list(rows.values_list(*fields))
    found = list(read_rows(rows, *fields))
    assert len(expected) > 1
    assert found == expected
    assert [list(map(type, row)) for row in found] == [list(map(type, row)) for row in expected]


def test_a_query_that_finds_nothing_gives_no_rows():
    assert list(read_rows(Statement.objects.all(), "month")) == []
    assert list(read_rows(Statement.objects.filter(pk__in=[]), "month")) == []


def test_a_database_that_lacks_the_last_migration_is_not_migrated():
    assert is_migrated()
    MigrationRecorder(connection).migration_qs.filter(app="billing").latest("pk").delete()
    assert not is_migrated()
