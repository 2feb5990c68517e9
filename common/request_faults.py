"""Why a request could not be read, in words for whoever sent it."""

from django.conf import settings
from django.core.exceptions import BadRequest, DisallowedHost, RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.utils.translation import gettext as _

from common.disk import full_disk


class NeedsLength(BadRequest):
    """A chunked body is larger than the limit in megabytes, which is the argument."""


class NulInAddress(BadRequest):
    """The query has a NUL, which PostgreSQL refuses even to look for."""


def cause_of(error: Exception) -> str:
    match error:
        case TooManyFilesSent():
            cause = _("At most %(count)d files can be sent at once. Send them in parts.")
            return cause % {"count": settings.DATA_UPLOAD_MAX_NUMBER_FILES}
        case TooManyFieldsSent() | RequestDataTooBig():
            return _("Too much was entered or selected to send at once. Do it in parts.")
        case NeedsLength():
            return _("A request of more than %(size)d MB must have a Content-Length header.") % {"size": error.args[0]}
        case NulInAddress():
            return _("The address has a NUL character in it.")
        case DisallowedHost():
            return _("This host name is not in KENSHIN_ALLOWED_HOSTS. A proxy must pass on the Host header.")
    return full_disk(error) or _("The request is incomplete or malformed. Send it again.")
