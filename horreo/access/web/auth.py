"""Check the staff password, limit failed attempts and track sessions. All of this state is in memory only."""

import hmac
import secrets
import threading
import time
from collections import deque

from horreo.core.digests import digest_of
from horreo.core.safe_names import nfc, to_bytes

SESSION_SECONDS = 12 * 3600
LOCKOUT_SECONDS = 60  # how long a failed attempt counts against the limits
_MAX_PER_ADDRESS, _MAX_IN_TOTAL = 10, 200


class TooManyAttemptsError(Exception):
    pass


def _digest(text: str) -> str:
    return digest_of(to_bytes(nfc(text.strip())))


class Authenticator:
    def __init__(self, password: str | None) -> None:
        self._password = password and _digest(password)
        self._sessions: dict[str, float] = {}  # the digest of each session's token -> its expiry time
        self._failures: deque[tuple[float, str]] = deque()
        self._lock = threading.Lock()

    def check_password(self, password: str, address: str) -> bool:
        """Return whether the password is right. After too many failures, raise TooManyAttemptsError instead."""
        with self._lock:
            while self._failures and self._failures[0][0] < time.monotonic() - LOCKOUT_SECONDS:
                self._failures.popleft()
            from_address = sum(source == address for _, source in self._failures)
            if len(self._failures) >= _MAX_IN_TOTAL or from_address >= _MAX_PER_ADDRESS:
                raise TooManyAttemptsError
            if self._password and hmac.compare_digest(_digest(password), self._password):
                return True
            self._failures.append((time.monotonic(), address))
            return False

    def start_session(self) -> str:
        token, now = secrets.token_urlsafe(32), time.time()
        with self._lock:
            self._sessions = {digest: end for digest, end in self._sessions.items() if end > now}
            self._sessions[_digest(token)] = now + SESSION_SECONDS
        return token

    def has_session(self, token: str) -> bool:
        return self._sessions.get(_digest(token), 0) > time.time()

    def end_session(self, token: str) -> None:
        with self._lock:
            self._sessions.pop(_digest(token), None)
