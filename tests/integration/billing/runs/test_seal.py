"""The seal of many drafts, which is read from an index, is that of the drafts themselves."""

from billing.models import Draft
from billing.runs import review
from tests.support import retailer


def test_it_is_the_same_from_the_database_as_from_the_draft(db):
    retailer.ready_for_july()
    retailer.run(issue=False)
    drafts, seals = Draft.objects.all(), set()
    assert drafts.get().item_count == 0
    for warnings in ([], [{"kind": "甲", "facts": {"zz": "1", "a": 2}}], [{"kind": "乙"}]):
        drafts.update(warnings_json=warnings, warning_count=len(warnings))
        assert review.seal(drafts) == review.draft_seal(drafts.get())
        seals.add(review.seal(drafts))
    assert len({*seals, review.seal(drafts.none())}) == 4
