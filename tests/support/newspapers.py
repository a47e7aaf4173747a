"""Build and search newspaper issues and other items with text, for the tests of search and holdings."""

from xml.sax.saxutils import quoteattr

from horreo.access.search.highlights import shown_text

from tests.support.samples import make_bag, supplier_mets, tiff

V4 = "http://www.loc.gov/standards/alto/ns-v4#"


def string(content, column=0, row=0, **more):
    """Return an ALTO String, placed in a grid of 100 by 20 cells on a page of 1000 by 200."""
    place = {"CONTENT": content, "HPOS": column * 100, "VPOS": row * 20, "WIDTH": 80, "HEIGHT": 10} | more
    return f"<String {' '.join(f'{name}={quoteattr(str(value))}' for name, value in place.items())}/>"


def layout(lines, namespace=V4, page='WIDTH="1000" HEIGHT="200"', unit="pixel"):
    body = "".join(f'<TextLine HPOS="0" VPOS="100" WIDTH="500" HEIGHT="10">{line}</TextLine>' for line in lines)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><alto xmlns="{namespace}"><Description><MeasurementUnit>{unit}'
        f'</MeasurementUnit></Description><Layout><Page ID="P" PHYSICAL_IMG_NR="1" {page}><PrintSpace>'
        f'<TextBlock ID="B">{body}</TextBlock></PrintSpace></Page></Layout></alto>'
    )


def ocr(text, **options):
    lines = (enumerate(line.split()) for line in text.splitlines())
    return layout(["<SP/>".join(string(word, n, row) for n, word in line) for row, line in enumerate(lines)], **options)


def rights(discover=True, display=True):
    permissions = f'DISCOVER="{discover}" DISPLAY="{display}"'.replace("True", "true").replace("False", "false")
    return (
        '<RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" RIGHTSCATEGORY="COPYRIGHTED">'
        f'<Context CONTEXTCLASS="GENERAL PUBLIC"><Permissions {permissions}/></Context></RightsDeclarationMD>'
    )


def mods(title, date="", serial="", number="", keeper="", origin="", more="", record="", qualifier=""):
    host = serial and (
        f'<relatedItem type="host"><titleInfo><title>{serial}</title></titleInfo><recordInfo><recordIdentifier>{record}'
        f"</recordIdentifier><recordOrigin>{keeper}</recordOrigin></recordInfo>"
        f"<part><detail><number>{number}</number></detail></part></relatedItem>"
    )
    return (
        f'<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><title>{title}</title></titleInfo>'
        f"<originInfo>{origin}<dateIssued {qualifier}>{date}</dateIssued></originInfo>{more}{host}</mods>"
    )


def item(name, *pages, record=None, allowed=None):
    """Return an item's files. Each page is given as its text, or as a whole ALTO file."""
    files = {}
    for number, page in enumerate(pages, 1):
        files[f"tiff/{name}_{number:04}.tif"] = tiff(f"{name}{number}")
        is_file = isinstance(page, bytes) or page.startswith("<?xml")
        files[f"alto/{name}_{number:04}.xml"] = page if is_file else ocr(page)
    if record:
        files[f"mets/{name}.xml"] = supplier_mets(list(files), record, allowed or rights(), events=())
    return files


def deliver(repo, items, contract="press", **options):
    """Ingest items, given as id -> files, as a contract whose profile has no rules."""
    folder = repo.path.parent / f"bags-{len(list(repo.path.parent.glob('bags-*')))}"
    files = {f"{name.partition('_')[0]}/{name}/{path}": data for name in items for path, data in items[name].items()}
    bag = make_bag(folder / contract, files)
    (profile := folder / "loose.toml").write_text('layout = "contract"\n')
    delivery = repo.ingest(bag, profile=profile, **options)
    assert delivery.outcome == "accepted", delivery.findings


def issue(name, date="", serial="O Faro", text="mar", allowed=None, **record):
    return {name: item(name, text, record=mods(f"{serial}, {date}", date, serial, **record), allowed=allowed)}


def hits(repo, words, **options):
    return [(hit.id, hit.page) for found in repo.search(words, **options).items for hit in found.hits]


def page_text(opened, page):
    return shown_text(opened, page).printed


def marks(opened, page, words):
    return shown_text(opened, page, words).marks


def ids(repo, words="", **options):
    return [found.id for found in repo.search(words, **options).items]
