"""Build files, bags and contracts for the tests, without using any of Horreo's own code."""

import hashlib
import io
import os
import random
import struct
from pathlib import Path

import pikepdf
from pikepdf import Name
from PIL import Image

BOOK, ISSUE = "lu-bp_ms7", "lu-bp_faro_19020301"
HIDDEN_TEXT = b"/I Do BT 3 Tr /F 9 Tf (mar) Tj ET"


def image(kind, seed=0, mode="RGB", size=(24, 16), **options):
    picture = Image.frombytes("RGB", size, random.Random(seed).randbytes(size[0] * size[1] * 3)).convert(mode)
    picture.save(out := io.BytesIO(), kind, **options)
    return out.getvalue()


def tiff(seed=0, **options):
    scanner = {271: "Acme", 272: "Cradle 2", 305: "Capture 9", 306: "2024:05:06 07:08:09"}
    return image("TIFF", seed, **{"dpi": (400, 400), "tiffinfo": scanner} | options)


def raw_tiff(changes=None, pixels=bytes(16), next_ifd=0, order=sorted):
    """Return a 4 x 4 grey TIFF. `changes` maps a tag to (type, count, value), or to None to drop the tag."""
    tags = {
        256: (3, 1, 4), 257: (3, 1, 4), 258: (3, 1, 8), 259: (3, 1, 1), 262: (3, 1, 1), 273: (4, 1, 24),
        278: (3, 1, 4), 279: (4, 1, len(pixels)), 282: (5, 1, 8), 283: (5, 1, 16),
    } | (changes or {})  # fmt: skip
    entries = [struct.pack("<HHII", tag, *tags[tag]) for tag in order(tags) if tags[tag]]
    head = struct.pack("<2sH5I", b"II", 42, 24 + len(pixels), 300, 1, 300, 1)
    return head + pixels + struct.pack("<H", len(entries)) + b"".join(entries) + struct.pack("<I", next_ifd)


def alto(image_name, size=(24, 16), words=("mar", "vento"), namespace="ns-v4#", unit="pixel"):
    uri = f"http://www.loc.gov/standards/alto/{namespace}" if namespace.startswith("ns-") else namespace
    box = 'HPOS="1" VPOS="2" WIDTH="8" HEIGHT="4"'
    line = "".join(f'<String CONTENT="{word}" {box}/>' for word in words)
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><alto xmlns="{uri}"><Description><MeasurementUnit>{unit}'
        f"</MeasurementUnit><sourceImageInformation><fileName>{image_name}</fileName></sourceImageInformation>"
        f'</Description><Layout><Page ID="P" PHYSICAL_IMG_NR="1" WIDTH="{size[0]}" HEIGHT="{size[1]}">'
        f'<PrintSpace {box}><TextBlock ID="B" {box}>{line and f"<TextLine {box}>{line}</TextLine>"}</TextBlock>'
        "</PrintSpace></Page></Layout></alto>"
    )


def pdf(*contents, **options):
    """Return a PDF with a page for each content stream. The streams can use a font /F and an image /I."""
    document = pikepdf.new()
    picture = {"Subtype": Name.Image, "Width": 24, "Height": 16, "ColorSpace": Name.DeviceRGB, "BitsPerComponent": 8}
    resources = {
        "/Font": {"/F": {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}},
        "/XObject": {
            "/I": document.make_stream(image("JPEG"), Filter=Name.DCTDecode, **picture),
            "/Form": document.make_stream(HIDDEN_TEXT, Subtype=Name.Form, BBox=[0, 0, 9, 9]),
        },
    }
    for content in contents:
        page = document.add_blank_page()
        page.Contents, page.Resources = document.make_stream(content), pikepdf.Dictionary(resources)
    document.save(out := io.BytesIO(), **{"static_id": True} | options)
    return out.getvalue()


def write(folder, files):
    for name, data in files.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data.encode() if isinstance(data, str) else data)


def snapshot(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def flip_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def make_bag(folder, files, info="", algorithms=("sha256",), version="1.0", tag_manifest=True):
    folder = Path(folder)
    (folder / "data").mkdir(parents=True)
    write(folder / "data", files)
    payload = {f"data/{name}": data for name, data in snapshot(folder / "data").items()}
    tags = {
        "bagit.txt": f"BagIt-Version: {version}\nTag-File-Character-Encoding: UTF-8\n".encode(),
        "bag-info.txt": f"{info}Payload-Oxum: {sum(map(len, payload.values()))}.{len(payload)}\n".encode(),
    }
    tags |= {f"manifest-{name}.txt": _manifest(payload, name) for name in algorithms}
    if tag_manifest:
        tags |= {f"tagmanifest-{name}.txt": _manifest(tags, name) for name in algorithms}
    write(folder, tags)
    return folder


def _manifest(files, algorithm):
    escapes = str.maketrans({"%": "%25", "\n": "%0A", "\r": "%0D"})
    lines = (f"{hashlib.new(algorithm, data).hexdigest()}  {name.translate(escapes)}\n" for name, data in files.items())
    return os.fsencode("".join(sorted(lines)))


MARC = """<record xmlns="http://www.loc.gov/MARC21/slim"><leader>00000nam a2200000 i 4500</leader>
<datafield tag="100" ind1="1" ind2=" "><subfield code="a">Anónimo</subfield></datafield>
<datafield tag="245" ind1="1" ind2="0"><subfield code="a">Mareas &amp; ventos :</subfield>
<subfield code="b">táboas /</subfield><subfield code="c">un piloto</subfield></datafield>
<datafield tag="264" ind1=" " ind2="1"><subfield code="c">1871.</subfield></datafield>
<datafield tag="852" ind1=" " ind2=" "><subfield code="a">LU-BP</subfield><subfield code="j">Ms. 7</subfield>
</datafield></record>"""
MODS = """<mods xmlns="http://www.loc.gov/mods/v3"><titleInfo><nonSort>O</nonSort><title>Faro, 12</title></titleInfo>
<originInfo><dateIssued>1902-03-01</dateIssued></originInfo></mods>"""
RIGHTS = """<RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" RIGHTSCATEGORY="COPYRIGHTED">
<RightsHolder><RightsHolderName>Faro Press</RightsHolderName></RightsHolder>
<Context CONTEXTCLASS="GENERAL PUBLIC"><Permissions DISCOVER="true" DISPLAY="false"/></Context>
</RightsDeclarationMD>"""


def section(tag, name, kind, content):
    return f'<{tag} ID="{name}"><mdWrap MDTYPE="{kind}"><xmlData>{content}</xmlData></mdWrap></{tag}>'


def premis_id(name, value):
    return f"<p:{name}><p:{name}Type>local</p:{name}Type><p:{name}Value>{value}</p:{name}Value></p:{name}>"


def supplier_mets(paths, record=MARC, rights=RIGHTS, events=("capture", "mig", "val-validation"), href=str):
    """Return a METS in which files that share a number form a page. The colour target and the cover come first."""
    whole = f'<p:object xsi:type="p:representation">{premis_id("objectIdentifier", "item")}</p:object>'
    admin = section("techMD", "T", "PREMIS:OBJECT", whole)
    admin += section("rightsMD", "R", "METSRIGHTS", rights) if rights else ""
    for n, kind in enumerate(events):
        links = "".join(premis_id("linkingObjectIdentifier", path) for path in paths if path.endswith(".tif"))
        event = (
            f"<p:event>{premis_id('eventIdentifier', f'ev{n}')}<p:eventType>{kind}</p:eventType>"
            f"<p:eventDateTime>2024-05-0{n + 6}</p:eventDateTime>{premis_id('linkingAgentIdentifier', 's')}{links}"
            "</p:event>"
        )
        admin += section("digiprovMD", f"E{n}", "PREMIS:EVENT", event)
    agent = f"{premis_id('agentIdentifier', 's')}<p:agentName>Cradle 2</p:agentName><p:agentType>hardware</p:agentType>"
    admin += section("digiprovMD", "A", "PREMIS:AGENT", f"<p:agent>{agent}</p:agent>")
    files = "".join(
        f'<file ID="F{n}" CREATED="2024-05-07T00:00:00Z"><FLocat LOCTYPE="URL" x:href="{href(path)}"/></file>'
        for n, path in enumerate(paths)
    )
    pages = "".join(
        f'<div TYPE="page" ORDER="{page}" LABEL="{label}">'
        + "".join(f'<fptr FILEID="F{n}"/>' for n, path in enumerate(paths) if f"_{page:04}." in path)
        + "</div>"
        for page, label in enumerate(("Carta de cor", "Cuberta", "p. 1"))
    )
    kind = "MARC" if "MARC21" in record else "MODS"
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<mets xmlns="http://www.loc.gov/METS/" '
        'xmlns:x="http://www.w3.org/1999/xlink" xmlns:p="http://www.loc.gov/premis/v3" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        f"{section('dmdSec', 'D', kind, record)}<amdSec>{admin}</amdSec><fileSec>"
        f"<fileGrp USE='archive'>{files}</fileGrp></fileSec>"
        f'<structMap TYPE="physical"><div DMDID="D" ADMID="T">{pages}</div></structMap></mets>'
    )


def item_files(item, seed=0, **mets):
    files = {f"tiff/{item}_{page:04}.tif": tiff(f"{item}{seed}{page}" if page == 2 else page) for page in range(3)}
    for page in (1, 2):
        files[f"alto/{item}_{page:04}.xml"] = alto(f"{item}_{page:04}.tif")
        files[f"jpeg/{item}_{page:04}.jpg"] = image("JPEG", page)
        files[f"miniaturas/{item}_{page:04}.jpg"] = image("JPEG", page, size=(6, 4))
    files[f"pdf/{item}.pdf"] = pdf(HIDDEN_TEXT, HIDDEN_TEXT)
    return files | {f"mets/{item}.xml": supplier_mets(list(files), **mets)}


def contract_files(seed=0, **mets):
    """Return the files of a book and an issue. Another seed changes one master of the book, and nothing else."""
    items = {BOOK: item_files(BOOK, seed, **mets), ISSUE: item_files(ISSUE, **{"record": MODS} | mets)}
    return {f"lu-bp/{item}/{path}": data for item, files in items.items() for path, data in files.items()}


def make_contract(folder, changes=None, seed=0, **mets):
    return make_bag(folder, contract_files(seed, **mets) | (changes or {}), "Source-Organization: Scanners Co\n")


MASTER = f"lu-bp/{BOOK}/tiff/{BOOK}_0002.tif"
