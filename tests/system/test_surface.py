"""Nothing that a release offered to programs is removed or renamed."""

from tests.support import surface


def test_the_surface_is_exactly_what_is_listed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    current, listed = surface.current(), surface.listed()
    assert sorted(listed - current) == [], "Programs rely on these. Put them back."
    assert sorted(current - listed) == [], "These are new. Run `make surface` to list them."
