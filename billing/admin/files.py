from typing import Any

from django import forms
from django.contrib import admin
from django.core.paginator import Paginator
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.imports import IMPORTERS, import_files
from common.admin_base import RecordAdmin, require
from intake.models import ImportedFile
from intake.problems import Refused


class ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class ManyFilesField(forms.FileField):
    widget = ManyFiles

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        return [super(ManyFilesField, self).clean(item) for item in data or [None]]


class UploadForm(forms.Form):
    files = ManyFilesField(label=_("Files"), allow_empty_file=True)  # type: ignore[assignment]


@admin.register(ImportedFile)
class ImportedFileAdmin(RecordAdmin):
    list_display = ["name", "content", "imported_at", "operator", "added", "replaced", "unchanged"]
    search_fields = ["name", "operator"]
    fields = ["content", "imported_at", "operator", "sha256", ("added", "replaced", "unchanged")]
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

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.may_add(request)

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        require(self.has_add_permission(request))
        form = UploadForm(request.POST, request.FILES) if request.method == "POST" else UploadForm()
        outcomes = []
        if form.is_valid():
            files = [(upload.name, upload.read()) for upload in form.cleaned_data["files"]]
            outcomes = list(import_files(files=files, operator=request.user.get_username(), user_id=request.user.pk))
        return self.page(
            request,
            "upload",
            _("Import files"),
            form=form,
            kinds=[importer.layout.title for importer in IMPORTERS.values()],
            refused=[outcome for outcome in outcomes if isinstance(outcome, Refused)],
            accepted=[outcome for outcome in outcomes if not isinstance(outcome, Refused)],
        )
