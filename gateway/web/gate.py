"""Who may read and write: the password, a limit on guessing it, and no request from another site's page."""

import base64
import hashlib
import hmac
import threading
import time
from wsgiref.types import WSGIEnvironment

from gateway.web.live import Response, as_json

_MEMORY_S = 600
_MOST_GUESSES, _MOST_OF_ALL = 10, 100  # in that time: from one address, and from all that have never known it
_MOST_KNOWN = 100


class Gate:
    def __init__(self, password: str | None) -> None:
        self._password, self._lock = password, threading.Lock()
        # By address and password: an open page that repeats an old one is not guessing.
        self._guesses: dict[tuple[str, bytes], float] = {}
        self._known: dict[str, None] = {}

    def refusal(self, environ: WSGIEnvironment) -> Response | None:
        if not self._password:
            return None
        address, given, now_s = environ.get("REMOTE_ADDR", ""), _password_in(environ), time.monotonic()
        with self._lock:
            self._guesses = {key: at_s for key, at_s in self._guesses.items() if now_s - at_s < _MEMORY_S}
            own = sum(each == address for each, _ in self._guesses)
            if own >= _MOST_GUESSES or (len(self._guesses) >= _MOST_OF_ALL and address not in self._known):
                answer = as_json({"error": "too many wrong passwords: wait ten minutes"}, 429)
                return answer._replace(headers=(("Retry-After", str(_MEMORY_S)),))
            if hmac.compare_digest(given, self._password.encode()):
                self._known = (
                    dict.fromkeys([*self._known, address][-_MOST_KNOWN:]) if address not in self._known else self._known
                )
                return None
            if given:
                self._guesses.setdefault((address, hashlib.sha256(given).digest()), now_s)
        answer = as_json({"error": "give the password of [web], with any user name"}, 401)
        return answer._replace(headers=(("WWW-Authenticate", 'Basic realm="heliogate", charset="UTF-8"'),))


def is_forged(environ: WSGIEnvironment) -> bool:
    """A browser sends the password with any site's request. But it sends JSON only from our own page."""
    if environ.get("CONTENT_TYPE", "").partition(";")[0].strip().lower() != "application/json":
        return True
    if site := environ.get("HTTP_SEC_FETCH_SITE"):  # only with https or on this machine; it holds behind a proxy too
        return bool(site != "same-origin")
    origin = environ.get("HTTP_ORIGIN")
    return origin is not None and origin.partition("://")[2] != environ.get("HTTP_HOST")


def _password_in(environ: WSGIEnvironment) -> bytes:
    try:
        return base64.b64decode(environ.get("HTTP_AUTHORIZATION", "").partition(" ")[2]).partition(b":")[2]
    except ValueError:
        return b""
