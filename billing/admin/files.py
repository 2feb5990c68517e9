from typing import Any

from django.contrib import admin
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest
from django.utils.translation import gettext_lazy as _

from billing.imports.kinds import IMPORTERS
from common.admin_base import ReadOnlyAdmin
from intake.models import ImportedFile


@admin.register(ImportedFile)
class ImportedFileAdmin(ReadOnlyAdmin):
    list_display = ["name", "content", "imported_at", "operator", "added", "replaced", "unchanged"]
    search_fields = ["name", "operator"]
    fields = ["content", "imported_at", "operator", "approval", "sha256", ("added", "replaced", "unchanged")]
    object_pages = ("original",)

    @admin.display(description=_("kind"))
    def content(self, record: ImportedFile) -> str:
        return str(IMPORTERS[record.kind].layout.title)

    def object_context(self, request: HttpRequest, obj: ImportedFile) -> dict[str, Any]:
        return {"changes": Paginator(obj.changes.all(), 100).get_page(request.GET.get("page"))}

    def original_page(self, request: HttpRequest, record: ImportedFile) -> FileResponse:
        try:
            stored = record.original.open("rb")
        except OSError as error:
            raise Http404 from error
        return FileResponse(stored, as_attachment=True, filename=record.name, content_type="application/octet-stream")
