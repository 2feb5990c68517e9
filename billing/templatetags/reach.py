from typing import Any

from django import template

from billing.imports.tariff_preview import stored_reach
from billing.models import UploadedFile
from billing.tariff_review.change_reach import reach_of_file

register = template.Library()


@register.inclusion_tag("admin/reach.html")
def file_reach(file: UploadedFile) -> dict[str, Any]:
    """Show whom a file of prices would reach, while it has not been imported."""
    if file.state != UploadedFile.State.NEW:
        return {}
    is_reviewed = "reach" in file.figures
    return {"reach": stored_reach(file.figures) if is_reviewed else reach_of_file(file.sample, file.change_count)}
