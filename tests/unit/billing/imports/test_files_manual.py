import pytest

from billing.imports.kinds import TABLES
from tests.support import ROOT

MANUAL = ROOT / "docs" / "columns.md"


@pytest.mark.parametrize("kind", TABLES)
def test_the_manual_has_a_row_for_every_column(kind):
    layout = TABLES[kind]
    section = MANUAL.read_text(encoding="utf-8").split(f"\n## {str(layout.title).capitalize()}\n")[1].split("\n#")[0]
    rows = [line for line in section.splitlines() if line.startswith("| `")]
    half_hours = [column for column in layout.columns if "～" in column.name]
    for column in layout.columns:
        if column in half_hours[1:-1]:  # The manual gives the first and the last.
            continue
        (row,) = (row.split("|") for row in rows if f"`{column.name}`" in row.split("|")[1])
        assert [name for name in (column.japanese, *column.aliases) if f"`{name}`" not in row[1] + row[2]] == []
        assert bool(row[3].strip()) == column.required, column.name
