import pkgutil
import re

import pytest

from billing import tasks
from tests.support import ROOT

NAMED_IN_A_RELEASE = {
    "audit.admin_base.ApprovedAdmin",
    "billing.access.portal_scope",
    "billing.access.scope",
    "billing.admin.approvals.KINDS",
    "billing.advice.quoting.quote",
    "billing.notices.letters.Letter",
    "billing.notices.posting.owe",
    "billing.overdue.cautions.cautions",
    "billing.rating.engine.rate",
}
"""A program may rely on these, so they stay even if the manual stops naming them."""

MANUAL = "".join(path.read_text("utf-8") for path in (ROOT / "docs").glob("*.md"))
NAMED = set(re.findall(r"`((?:audit|billing|common|customers|intake|tariffs)\.[\w.]+)`", MANUAL))
NAMED -= {"tariffs.CODE"}  # A table of a tariff file.


@pytest.mark.parametrize("name", sorted(NAMED_IN_A_RELEASE | NAMED))
def test_what_the_manual_names_exists(name):
    assert name in tasks.run_month.app.tasks or pkgutil.resolve_name(name)


def test_the_files_that_it_names_exist():
    paths = re.findall(r"`((?:billing|intake|tests)/[\w./]+)`", MANUAL)
    assert "billing/imports/kinds.py" in paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
