import socket
from uuid import uuid4

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from billing.invoices.pdfs import invoice_pdf
from billing.invoices.rendering import PdfError
from billing.models import Invoice, InvoicePdf
from billing.verification import verify
from config import storage
from intake.models import ImportedFile
from intake.problems import Refused
from tests.support import retailer
from tests.support.bucket import serving_bucket
from tests.support.office import Staff


@pytest.fixture
def use(settings, monkeypatch):
    """Switches to a bucket, with these variables changed."""
    with serving_bucket(uuid4().hex) as variables:

        def switch(**changes):
            for name, value in (variables | changes).items():
                monkeypatch.setenv(name, value)
            url = (variables | changes)["KENSHIN_FILES_URL"]
            settings.STORAGES = {**settings.STORAGES, "default": storage.from_url(url)}

        switch()
        yield switch


def test_originals_and_pdfs_are_kept_in_the_bucket_and_never_on_the_disk(db, use, settings):
    retailer.ready_for_july()
    retailer.run()
    pdf = invoice_pdf(Invoice.objects.get())
    (stored,) = default_storage.bucket.objects.filter(Prefix="kenshin/invoices/")
    assert stored.get()["Body"].read() == pdf
    original = Staff("clerk").get(f"/admin/intake/importedfile/{ImportedFile.objects.earliest('pk').pk}/original/")
    assert original.getvalue() == retailer.table(retailer.ISSUER)
    assert verify() == []
    assert not settings.MEDIA_ROOT.exists()

    stored.delete()
    with pytest.raises(PdfError, match="cannot be read"):
        invoice_pdf(Invoice.objects.get())


def test_two_workers_that_choose_a_name_together_do_not_share_it(use):
    assert default_storage.get_available_name("a.pdf") != default_storage.get_available_name("a.pdf")
    names = [default_storage.save("a.pdf", ContentFile(data)) for data in (b"first", b"second")]
    default_storage.delete(names[1])
    assert default_storage.open(names[0]).read() == b"first"
    with pytest.raises(FileNotFoundError):
        default_storage.open(names[1])


def test_a_missing_bucket_refuses_imports_and_leaves_pdfs_owed(db, use, client):
    retailer.ready_for_july()
    retailer.run()
    assert client.get("/readyz").status_code == 200
    use(KENSHIN_FILES_URL="s3://not-made")
    assert client.get("/readyz").json()["files"] == "failed"
    with pytest.raises(Refused, match="NoSuchBucket"):
        retailer.load(retailer.table(retailer.contract(2)))
    with pytest.raises(PdfError, match="NoSuchBucket"):
        invoice_pdf(Invoice.objects.get())
    assert InvoicePdf.objects.get().sha256 == ""


def test_a_server_that_is_down_is_not_taken_for_a_missing_file(use):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        use(AWS_ENDPOINT_URL_S3=f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(OSError, match="Could not connect") as raised:
            default_storage.open("a.pdf")
    assert not isinstance(raised.value, FileNotFoundError)


@pytest.mark.parametrize("url", ["/var/files", "s3://", "s3://key:secret@bucket", "s3://bucket/../x", "s3://b?x=1"])
def test_a_url_that_is_not_a_buckets_is_refused(url):
    with pytest.raises(ImproperlyConfigured, match="KENSHIN_FILES_URL must be"):
        storage.from_url(url)
