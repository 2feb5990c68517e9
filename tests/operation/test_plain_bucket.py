"""A server that stores whatever it is sent, as some S3-compatible ones do. boto sends trailers only over TLS."""

import os
import ssl
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from billing.invoices.pdfs import invoice_pdf
from billing.invoices.rendering import PdfError
from billing.models import Invoice, InvoicePdf
from config import storage
from tests.support import retailer
from tests.support.bucket import KEYS
from tests.support.certificates import self_signed


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_PUT(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        while self.headers["Transfer-Encoding"] and (chunk := self.rfile.read(int(self.rfile.readline(), 16) + 2)[:-2]):
            body += chunk
        self.server.objects[self.path] = self.server.damage(body)
        self.answer(b"")

    def do_GET(self):
        self.answer(self.server.objects[self.path])

    do_HEAD = do_GET

    def do_DELETE(self):
        del self.server.objects[self.path]
        self.answer(b"")

    def answer(self, body):
        self.send_response_only(200)
        self.send_header("Content-Length", len(body))
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)


@pytest.fixture
def server(settings, monkeypatch, tmp_path):
    certificate, key = self_signed(tmp_path)
    (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.objects, server.damage = {}, bytes
        variables = {
            **KEYS,
            **dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"], os.devnull),
            "AWS_ENDPOINT_URL_S3": f"https://127.0.0.1:{server.server_port}",
            "AWS_CA_BUNDLE": str(certificate),
        }
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        settings.STORAGES = {**settings.STORAGES, "default": storage.from_url("s3://bucket")}
        Thread(target=server.serve_forever).start()
        yield server
        server.shutdown()


def test_no_checksum_ends_up_inside_an_object(server):
    default_storage.save("a.csv", ContentFile(b"a,b\n"))
    assert list(server.objects.values()) == [b"a,b\n"]


def test_an_object_of_another_size_is_not_taken_as_stored(server):
    server.damage = lambda body: body + b"\r\n"
    with pytest.raises(OSError, match="4 bytes were sent, and the server stored 6"):
        default_storage.save("a.csv", ContentFile(b"a,b\n"))
    assert server.objects == {}


def test_a_pdf_that_does_not_read_back_stays_owed(db, server):
    retailer.ready_for_july()
    retailer.run()
    server.damage = lambda body: body[::-1]
    with pytest.raises(PdfError, match="differs from the one that was written"):
        invoice_pdf(Invoice.objects.get())
    assert (InvoicePdf.objects.get().sha256, [name for name in server.objects if "invoices" in name]) == ("", [])
    server.damage = bytes
    assert invoice_pdf(Invoice.objects.get()).startswith(b"%PDF")
