from django import template

from billing.models import UploadedFile
from billing.tariff_review.change_reach import ChangeReach, reach_of_file

register = template.Library()


@register.inclusion_tag("admin/reach.html")
def file_reach(file: UploadedFile) -> dict[str, ChangeReach]:
    """Show whom a file of prices would reach, while it has not been imported."""
    return {"reach": reach_of_file(file.sample, file.change_count)} if file.state == UploadedFile.State.NEW else {}
