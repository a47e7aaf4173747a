"""These errors end a command. A fault in content is a finding instead, wherever the work can continue."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager


class HorreoError(Exception):
    """This is the base of all errors that Horreo raises on purpose. The message names the cause and the remedy."""

    exit_code = 3


class DamageError(HorreoError):
    """Stored content is too damaged for the call to return a result."""

    exit_code = 1


class UsageError(HorreoError):
    """The call has a wrong option, setting or path, or an unknown id."""

    exit_code = 2


class UnfinishedError(HorreoError):
    """The work could not be finished: a full disk, storage offline, a lock held."""

    exit_code = 3


def missing_extra(extra: str, purpose: str) -> UsageError:
    return UsageError(f'{purpose} needs the `{extra}` extra. In Horreo\'s source folder: pip install ".[{extra}]"')


_ADVICE = {
    errno.ENOSPC: "Free some space and run the command again.",
    errno.EDQUOT: "Raise the disk quota and run the command again.",
    errno.EACCES: "Check the permissions, or run as the repository's owner.",
    errno.EPERM: "Check the permissions, or run as the repository's owner.",
    errno.EROFS: "Mount the disk for writing and run the command again.",
}


def reason(error: BaseException) -> str:
    """Return the cause of an error in a few words, without the error number."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def explain(error: OSError) -> str:
    """Describe an operating system error: its cause, the path, and what to do."""
    place = f" ({os.fsdecode(error.filename)})" if isinstance(error.filename, str | bytes | os.PathLike) else ""
    return f"{reason(error)}{place}. {_ADVICE.get(error.errno or 0, 'Fix that and run the command again.')}"


@contextmanager
def on_os_error(what: str) -> Iterator[None]:
    """Turn an OSError in the block into an UnfinishedError whose message starts with `what`."""
    try:
        yield
    except OSError as error:
        raise UnfinishedError(f"{what}: {explain(error)}") from error
