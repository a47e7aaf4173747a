"""Build small METS documents in the ways that suppliers write them."""

from horreo.mets.aip.read import read_aip

from tests.support.samples import image, section
from tests.support.validators import folder_of


def picture(name, seed=0):
    kinds = {"tif": "TIFF", "jpg": "JPEG", "jp2": "JPEG2000", "png": "PNG"}
    return image(kinds[name.rpartition(".")[2].lower()], seed, dpi=(300, 300))


def pictures(*names):
    return {name: picture(name, seed) for seed, name in enumerate(names)}


def record(title, name="D"):
    mods = f'<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>{title}</title></titleInfo></mods>'
    return section("dmdSec", name, "MODS", mods)


def div(kind, *inner, **attrs):
    return f'<div TYPE="{kind}"' + "".join(f' {k}="{v}"' for k, v in attrs.items()) + f">{''.join(inner)}</div>"


def pointers(*ids):
    return "".join(f'<fptr FILEID="{name}"/>' for name in ids)


def struct_map(kind, *inner):
    return f'<structMap TYPE="{kind}">{"".join(inner)}</structMap>'


def document(groups=None, *maps, before="", attrs=""):
    """Return a METS. `groups` is {USE: {ID: href}}, and an href may end in `|` and more attributes of its file."""
    files = "".join(
        f'<fileGrp USE="{use}">'
        + "".join(
            f'<file ID="{name}" {more}><FLocat LOCTYPE="URL" x:href="{href}"/></file>'
            for name, (href, _, more) in ((name, given.partition("|")) for name, given in group.items())
        )
        + "</fileGrp>"
        for use, group in (groups or {}).items()
    )
    return (
        f'<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink" {attrs}>'
        f"{before}{f'<fileSec>{files}</fileSec>' if files else ''}{''.join(maps)}</mets>"
    )


def simple(title, *hrefs, header="", attrs=""):
    """Return a METS with a record, if there is a title, and a page for each href."""
    files = {f"F{n}": href for n, href in enumerate(hrefs)}
    pages = [div("page", pointers(name), ORDER=n) for n, name in enumerate(files, 1)]
    top = div("item", *pages, **({"DMDID": "D"} if title else {}))
    before = header + (record(title) if title else "")
    return document({"Images": files}, struct_map("PHYSICAL", top), before=before, attrs=attrs)


def stored(repo, item, version=1):
    return read_aip((folder_of(repo, item) / f"v{version}/content/METS.xml").read_bytes())


def pages_of(repo, item, version=1):
    """Return each page's files, with the master first."""
    return [[path.removeprefix("objects/") for path in page.paths] for page in stored(repo, item, version).pages]


def uses_of(repo, item):
    return {path.removeprefix("objects/"): file.use for path, file in stored(repo, item).files.items()}


def outline(parts):
    return [
        (part.label or part.type, part.pages, *([outline(part.children)] if part.children else [])) for part in parts
    ]
