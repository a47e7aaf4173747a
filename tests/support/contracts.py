"""Build a valid contract item that a test can then change."""

import io
import re
import struct

from PIL import Image

import horreo

from tests.support.samples import BOOK, HIDDEN_TEXT, MARC, alto, image, make_bag, pdf, supplier_mets, tiff

METS = "mets/@.xml"


def item(name=BOOK, changes=None, pages=3, edit=str, then=None, **mets):
    """Return the item's files as path -> content.

    In paths, @ stands for the item's name. A content of None removes every file whose path starts with that key.
    `changes` are applied before the METS is written, `edit` is applied to its text, and `then` afterwards.
    """
    files = {"tiff/@_0000.tif": tiff(0), "pdf/@.pdf": pdf(*[HIDDEN_TEXT] * pages)}
    for page in range(1, pages + 1):
        files[f"tiff/@_{page:04}.tif"] = tiff(page)
        files[f"alto/@_{page:04}.xml"] = alto(f"{name}_{page:04}.tif")
        files[f"jpeg/@_{page:04}.jpg"] = image("JPEG", page)
        files[f"miniaturas/@_{page:04}.jpg"] = image("JPEG", page, size=(6, 4))
    files = _changed(files, changes)
    files[METS] = edit(supplier_mets([path.replace("@", name) for path in files], **mets))
    return {f"lu-bp/{name}/{path.replace('@', name)}": data for path, data in _changed(files, then).items()}


def _changed(files, changes):
    gone = tuple(path for path, data in (changes or {}).items() if data is None)
    kept = {path: data for path, data in files.items() if not path.startswith(gone)}
    return kept | {path: data for path, data in (changes or {}).items() if data is not None}


def without_page(number):
    return dict.fromkeys(f"{folder}/@_{number:04}" for folder in ("tiff", "alto", "jpeg", "miniaturas"))


def swap(old, new):
    """Return an `edit` that replaces text, and fails if the text is not there."""

    def edit(text):
        assert old in text
        return text.replace(old, new)

    return edit


def stating(path, attributes):
    """Return an `edit` that adds attributes to one file element."""
    return lambda text: re.sub(f'(?=><FLocat LOCTYPE="URL" x:href="{path}")', f" {attributes}", text)


def marc(shelfmark="Ms. 7", kind="a", institution="LU-BP"):
    return MARC.replace("Ms. 7", shelfmark).replace("00000nam", f"00000n{kind}m").replace("LU-BP", institution)


def jp2(seed=0, ppi=400, **options):
    """Return a JP2 with a resolution box, which is inserted here because Pillow writes none."""
    data = image("JPEG2000", seed, **options)
    values = struct.pack(">4H2b", ppi, 254, ppi, 254, 4, 4)
    box = struct.pack(">I4sI4s", 26, b"res ", 18, b"resc") + values
    start = data.index(b"jp2h") - 4
    end = start + int.from_bytes(data[start : start + 4])
    return data[:start] + (end - start + len(box)).to_bytes(4) + data[start + 4 : end] + box + data[end:]


def tiff_48_bit():
    """Return a 48-bit TIFF, made by patching a 24-bit TIFF of twice the width, which has as many bytes."""
    data = tiff(2, size=(48, 16))
    assert Image.open(io.BytesIO(data)).width == 48
    width = struct.pack("<HHI", 256, 4, 1)
    return data.replace(width + b"\x30", width + b"\x18").replace(b"\x08\0" * 3, b"\x10\0" * 3, 1)


def checked(folder, files, **options):
    return horreo.check(make_bag(folder / "c2024", files), **{"profile": "mdg"} | options)


def raised(delivery):
    """Return the sorted codes of every error and warning."""
    return sorted(found.code for found in delivery.findings if found.severity != "info")
