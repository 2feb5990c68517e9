"""Members of staff at work in the admin."""

from django.contrib.auth.models import Group
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client, TestCase

from audit.models import Approval
from billing.models import Draft, Upload
from common.admin_base import admin_url
from customers.models import User
from tests.support.admin_forms import shown_values, submit

DRAFTS = "/admin/billing/draft/"


class Staff(Client):
    """A logged-in user with shipped roles. Work left until after the commit is done at the end of each request."""

    def __init__(self, name, *roles):
        super().__init__()
        self.user = User.objects.create(username=name, is_staff=True)
        self.user.groups.set(Group.objects.filter(name__in=roles or [name]))
        self.force_login(self.user)

    def request(self, **request):
        with TestCase.captureOnCommitCallbacks(execute=True):
            return super().request(**request)

    def decide(self, status="approved", approval=None, **fields):
        """Open the request, the latest by default, and decide it."""
        approval = approval or Approval.objects.first()
        assert self.get(admin_url(approval)).status_code == 200
        if approval.kind == "issue":  # The tests' fixed invoice dates may be far from today.
            fields.setdefault("confirmed", "on")
        return self.post(admin_url(approval, "decide"), {"status": status, **fields}, follow=True)

    def upload(self, *contents):
        files = [SimpleUploadedFile(f"表{number}.csv", data) for number, data in enumerate(contents, 1)]
        return self.post("/admin/billing/upload/add/", {"files": files}, follow=True)

    def confirm_upload(self, **fields):
        return self.post(admin_url(Upload.objects.first(), "confirm"), fields, follow=True)

    def choose(self, action, drafts=None):
        """The confirmation page of an action on these drafts, or on all."""
        chosen = [draft.pk for draft in drafts or Draft.objects.all()]
        return self.post(DRAFTS, {"action": action, "_selected_action": chosen}, follow=True)

    def confirm(self, page, **fields):
        return self.post(DRAFTS, shown_values(page) | fields, follow=True)

    def ask_to_issue(self, month="2026-07", invoice_date="2026-08-05", confirmed="on"):
        return submit(self, f"{DRAFTS}issue/?month={month}", invoice_date=invoice_date, confirmed=confirmed)
