from billing.invoices.sheet import _LABELS
from billing.portal.line_facts import _PURPOSES
from billing.rating.bill import LineKind
from billing.rating.profile import GROUPS

NAMED_BY_STAFF_OR_THE_LEDGER = {LineKind.RECURRING, LineKind.ITEM, LineKind.LATE_INTEREST}


def test_every_kind_of_line_has_a_label_a_purpose_and_one_group():
    assert set(LineKind) - _LABELS.keys() == NAMED_BY_STAFF_OR_THE_LEDGER
    assert _PURPOSES.keys() == set(LineKind)
    grouped = [kind for kinds in GROUPS.values() for kind in kinds]
    assert sorted([*grouped, LineKind.SETTLEMENT_WAIVED]) == sorted(LineKind)  # That one is always for 0 yen.
