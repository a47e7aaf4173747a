"""An earlier inventory against the object's own, which may add to it and change nothing."""

from collections.abc import Iterator

from horreo.imports.external.ocfl.inventory import Inventory


def disagreements(older: Inventory, names: list[str], root: Inventory) -> Iterator[tuple[str, str]]:
    """Of a version's inventory with the object's. `names` are the versions up to that one."""
    if older.head != names[-1]:
        yield "E040", f"the head must be {names[-1]}, and is {older.head}"
    if older.id != root.id:
        yield "E037, E110", f"the id is `{older.id}`, and the object's is `{root.id}`"
    if older.content_folder != root.content_folder:
        yield "E019, E020", f"the content folder is `{older.content_folder}`, and later `{root.content_folder}`"
    content, listed, own = root.content(), older.content(), set(names)
    for path in (path for path in content if path.partition("/")[0] in own and path not in listed):
        yield "E023", f"the manifest does not list {path}"

    def in_roots_terms(digest: str) -> str | None:
        """After a change of algorithm, only a content path tells that two digests are of one file."""
        if older.algorithm == root.algorithm:
            return digest.lower()
        return content.get(older.manifest[digest][0]) if digest in older.manifest else None

    for name in (name for name in names if name in older.versions):
        then, now = older.versions[name], root.versions[name]
        if {p: in_roots_terms(d) for p, d in then.state.items()} != {p: d.lower() for p, d in now.state.items()}:
            yield "E066", f"the files of {name} are not those that the object's inventory gives it"
        if then.about != now.about:
            yield "W011", f"the date, message or user of {name} is not what the object's inventory gives it"
