import time
from base64 import b32decode

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP


def totp(key, *, ahead=0):
    """What an authenticator app shows now, or in some seconds, by another library's RFC 6238."""
    return TOTP(b32decode(key), 6, SHA1(), 30).generate(time.time() + ahead).decode()
