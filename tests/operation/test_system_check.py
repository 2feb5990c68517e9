import io

from django.core.management import call_command

from billing.invoices import system_check
from billing.models import Invoice
from tests.support import retailer
from tests.support.installation import environment, kenshin


def test_a_complete_installation_has_no_warning_and_is_checked_without_loading_weasyprint(tmp_path):
    done = kenshin(environment(tmp_path, PYTHONPROFILEIMPORTTIME="1"), "check")
    assert "no issues" in done.stdout
    assert "django.core.checks" in done.stderr
    assert "weasyprint" not in done.stderr


def test_missing_fonts_and_libraries_are_named_and_billing_goes_on(db, tmp_path, monkeypatch):
    (tmp_path / "fonts.conf").write_text(f"<fontconfig><cachedir>{tmp_path}</cachedir></fontconfig>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    monkeypatch.setitem(system_check.LIBRARIES, "not-a-library", "its-package")
    retailer.ready_for_july()
    warned = io.StringIO()
    call_command("run_billing", "2026-07", "--issue", "--no-pdf", skip_checks=False, stderr=warned)
    for text in ("BIZ UDPGothic", "install fonts-noto-cjk", "library not-a-library", "install its-package"):
        assert text in warned.getvalue()
    assert "pango" not in warned.getvalue()
    assert Invoice.objects.get().total == retailer.JULY_TOTAL
