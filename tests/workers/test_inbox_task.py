from audit.models import Approval
from billing.models import InboxFile
from customers.models import MeterDay, Statement
from intake.models import ImportedFile
from tests.support.grid import monthly_file, use
from tests.support.retailer import adjustment, contract, table


def test_two_workers_that_poll_together_import_each_file_once(cluster):
    """The files are as a visit that died had left them, so that none has to settle first."""
    files = [monthly_file(use(site), split=site) for site in (1, 2, 3)]
    files += [("c.csv", table(*map(contract, (1, 2, 3)))), ("p.csv", table(adjustment()))]
    taken = cluster.folder / "inbox" / ".taken"  # Where the worker looks.
    for key, (name, data) in enumerate(files):
        (taken / str(key)).mkdir(parents=True)
        (taken / str(key) / name).write_bytes(data)
    cluster.deliver(cluster.worker(), "billing.poll_inbox", times=4)
    assert sorted(InboxFile.objects.values_list("state", flat=True)) == [*["imported"] * 4, "requested"]
    counts = [model.objects.count() for model in (ImportedFile, MeterDay, Statement, Approval)]
    assert (counts, list(taken.iterdir())) == ([4, 93, 3, 1], [])
