"""REDIS_URL, put so that the broker and the cache read it alike."""

from urllib.parse import parse_qsl, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured

TIMEOUTS = {"socket_timeout": 3, "socket_connect_timeout": 3}
"""In seconds. Without them, kombu waits for ever on a Redis that hangs. A worker's own wait for a message is 1."""

_NO = ("0", "f", "false", "n", "no")


def verified(url: str) -> str:
    """Make a rediss:// URL check the server's certificate and name, unless its own options say otherwise.

    kombu checks nothing by default, or when it does not know a value, and it spells values differently from redis-py.
    """
    parts = urlsplit(url)
    if parts.scheme != "rediss":
        return url
    options = dict(parse_qsl(parts.query))
    demand = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if demand not in ("required", "optional", "none"):
        raise ImproperlyConfigured("In REDIS_URL, ssl_cert_reqs must be required, optional or none.")
    by_name = demand != "none" and options.get("ssl_check_hostname", "true").lower() not in _NO
    options |= {"ssl_cert_reqs": demand, "ssl_check_hostname": str(by_name).lower()}
    return parts._replace(query=urlencode(options)).geturl()
