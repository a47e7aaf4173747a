"""The staff's password, and who has given it. Nothing outlasts the process."""

import hmac
import secrets
import threading
import time
from collections import deque

from horreo.core.digests import digest_of
from horreo.core.safe_names import nfc, to_bytes

SHIFT = 12 * 3600  # seconds for which a sign-in lasts
PAUSE = 60  # seconds for which a wrong password is remembered
_MOST_TRIES = 10  # from one address
_MOST_IN_ALL = 200


class TooManyTriesError(Exception):
    pass


def _digest(text: str) -> str:
    return digest_of(to_bytes(nfc(text.strip())))


class Door:
    def __init__(self, password: str | None) -> None:
        self._password = password and _digest(password)
        self._passes: dict[str, float] = {}  # the digest of each, and when it ends
        self._wrong: deque[tuple[float, str]] = deque()
        self._lock = threading.Lock()

    def opens(self, password: str, address: str) -> bool:
        """After too many wrong ones, not even the right one is looked at."""
        with self._lock:
            while self._wrong and self._wrong[0][0] < time.monotonic() - PAUSE:
                self._wrong.popleft()
            if len(self._wrong) >= _MOST_IN_ALL or sum(who == address for _, who in self._wrong) >= _MOST_TRIES:
                raise TooManyTriesError
            if self._password and hmac.compare_digest(_digest(password), self._password):
                return True
            self._wrong.append((time.monotonic(), address))
            return False

    def admit(self) -> str:
        token, now = secrets.token_urlsafe(32), time.time()
        with self._lock:
            self._passes = {known: end for known, end in self._passes.items() if end > now}
            self._passes[_digest(token)] = now + SHIFT
        return token

    def knows(self, token: str) -> bool:
        return self._passes.get(_digest(token), 0) > time.time()

    def dismiss(self, token: str) -> None:
        with self._lock:
            self._passes.pop(_digest(token), None)
