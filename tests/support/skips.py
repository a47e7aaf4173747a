"""A check that cannot run must show as skipped, even when the rest of its test can run."""

reasons = []  # conftest.py empties this after each test


def skip_part(reason):
    """Let the test go on, and have it reported as skipped if nothing else in it fails."""
    reasons.append(reason)
