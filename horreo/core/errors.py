"""The errors that end a command. Faults in content are findings, not errors, wherever work can go on."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager


class HorreoError(Exception):
    """Base of all errors that Horreo raises on purpose. The message names the cause and the cure."""

    exit_code = 3


class DamageError(HorreoError):
    """Stored content is damaged, so the answer cannot be given."""

    exit_code = 1


class UsageError(HorreoError):
    """The call is wrong: an option, a setting, a path or an unknown id."""

    exit_code = 2


class UnfinishedError(HorreoError):
    """The work could not be finished: a full disk, storage offline, a lock held."""

    exit_code = 3


def missing_extra(extra: str, purpose: str) -> UsageError:
    return UsageError(f'{purpose} needs the `{extra}` extra. In Horreo\'s source folder: pip install ".[{extra}]"')


_CURES = {
    errno.ENOSPC: "Free some space and run the command again.",
    errno.EDQUOT: "Raise the disk quota and run the command again.",
    errno.EACCES: "Check the permissions, or run as the repository's owner.",
    errno.EPERM: "Check the permissions, or run as the repository's owner.",
    errno.EROFS: "Mount the disk for writing and run the command again.",
}


def reason(error: BaseException) -> str:
    """The cause in a few words, without Python's decoration."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def explain(error: OSError) -> str:
    """Cause, place and cure of an error from the operating system."""
    place = f" ({os.fsdecode(error.filename)})" if isinstance(error.filename, str | bytes | os.PathLike) else ""
    return f"{reason(error)}{place}. {_CURES.get(error.errno or 0, 'Mend that and run the command again.')}"


@contextmanager
def unfinished(what: str) -> Iterator[None]:
    """Report an operating system error as `what`, followed by its cause and cure."""
    try:
        yield
    except OSError as error:
        raise UnfinishedError(f"{what}: {explain(error)}") from error
