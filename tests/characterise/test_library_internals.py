"""These tests fail if a library changes something private or undocumented that Horreo relies on.

When one fails after an upgrade, adapt the module that its docstring names, or lower the bound in pyproject.toml.
"""

import io
import subprocess
import sys
import zipfile

import pikepdf
import pytest
from fido.fido import Fido as StockFido
from fido.versions import get_local_versions
from jpylyzer import jpylyzer
from PIL import Image

from horreo.characterise.identify.fido import Fido
from horreo.characterise.page_geometry import Geometry
from horreo.characterise.pdf.open_pdf import qpdf_message
from horreo.characterise.pixels import libtiff
from horreo.characterise.pixels.decoders import UndecodableError, decode_jpeg_data, pillow_c_library
from horreo.characterise.result import ValidatorError
from horreo.characterise.tiff.pages import find_pages
from horreo.imaging.thumbnail import shrink_jp2

from tests.support.samples import image, pdf, raw_tiff, tiff

SHORT_PACKBITS = raw_tiff({259: (3, 1, 32773)}, b"\xf8\x07")


@pytest.mark.parametrize("name", [*libtiff._FUNCTIONS, "TIFFSetErrorHandler"])
def test_pillows_c_module_exports_libtiff(name):
    """pixels/libtiff.py calls these functions through the private module PIL._imaging."""
    assert hasattr(pillow_c_library(), name)


def test_libtiff_decodes_a_strip(tmp_path):
    """pixels/libtiff.py declares the functions' argument types itself."""
    (path := tmp_path / "a.tif").write_bytes(tiff(compression="tiff_lzw"))
    with path.open("rb") as file:
        (page,) = find_pages(file)
        with libtiff.decoder(file, page.offset, page.read()[1]) as decoder, Image.open(path) as expected:
            assert bytes(decoder.read(0)) == expected.tobytes()


def test_libtiffs_messages_are_captured_and_formatted(tmp_path):
    """pixels/libtiff.py passes libtiff's va_list to vsnprintf as a pointer, which depends on the platform."""
    (path := tmp_path / "a.tif").write_bytes(SHORT_PACKBITS)
    with path.open("rb") as file:
        (page,) = find_pages(file)
        with (
            libtiff.decoder(file, page.offset, page.read()[1]) as decoder,
            pytest.raises(UndecodableError, match=r"^PackBitsDecode: Not enough data for scanline 0$"),
        ):
            decoder.decode(0)


def test_libtiff_is_silenced_under_pillow(tmp_path):
    """pixels/decoders.py ignores a failure to silence libtiff. The setting is global, so this needs a new process."""
    (path := tmp_path / "a.tif").write_bytes(SHORT_PACKBITS)
    script = (
        "import sys; from horreo.characterise.pixels.decoders import UndecodableError, load, open_image\n"
        "with open_image(sys.argv[1]) as image:\n"
        "    try: load(image)\n"
        "    except UndecodableError: print('undecodable')"
    )
    result = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("undecodable\n", "")


def test_jp2_of_an_awkward_size_is_decoded_at_a_reduced_level():
    """imaging/thumbnail.py sets Image._size. If that had no effect, this level would fail to decode."""
    file = io.BytesIO(image("JPEG2000", size=(257, 129)))
    small = shrink_jp2(file, Geometry(257, 129), longest=32, limit=10_000)
    assert small is not None
    assert small.size == (33, 17)


def spreadsheet():
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        main = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
        archive.writestr("[Content_Types].xml", f'<Types><Override ContentType="{main}"/></Types>')
    return out.getvalue()


FIDO_SAMPLES = {
    "a.tif": tiff(),
    "a.jpg": image("JPEG"),
    "a.jp2": image("JPEG2000"),
    "a.pdf": pdf(b""),
    "a.xml": b'<?xml version="1.0"?><a/>',
    "a.xlsx": spreadsheet(),
    "a.csv": b"a,b\n1,2\n",
}


def test_fidos_internals_give_the_same_answers_as_fido_itself(tmp_path):
    """identify/fido.py drives fido's matching, container signatures and extension list directly."""
    versions, expected, actual = get_local_versions(), {}, {}
    stock = StockFido(quiet=True, format_files=[versions.pronom_signature, versions.fido_extension_signature])
    stock.containersignature_file = versions.pronom_container_signature
    stock.handle_matches = lambda name, found, *_: expected.update({name: {e.findtext("puid") for e, _ in found}})
    identifier = Fido(None)
    for name, data in FIDO_SAMPLES.items():
        (path := tmp_path / name).write_bytes(data)
        stock.identify_file(str(path))
        with path.open("rb") as file:
            matches = identifier.identify(path, file, len(data), path.suffix[1:])
        actual[str(path)] = {match.format.puid for match in matches}
    assert actual == expected


def test_fido_matches_only_the_formats_in_its_list():
    """identify/fido.py applies the prefilter by replacing `formats`. Otherwise it would be right, but slow."""
    fido = Fido(None)._fido
    assert fido.match_formats(tiff(), tiff())
    fido.formats = []
    assert not fido.match_formats(tiff(), tiff())


def test_jpylyzers_report_has_the_elements_that_are_read(characterise_bytes, tmp_path):
    """jp2/validate.py reads the report by element name, and would silently omit a property that was renamed."""
    found = characterise_bytes("a.jp2", image("JPEG2000"))
    assert found.properties.keys() == {
        "width", "height", "samples_per_pixel", "bits_per_sample", "colour_space", "compression", "byte_order",
        "software", "reversible", "compression_ratio", "transformation", "progression_order", "quality_layers",
        "decomposition_levels", "tile_width", "tile_height", "code_block_width", "code_block_height", "precincts",
        "colour_transform", "coding_bypass", "sop_markers", "eph_markers", "segmentation_symbols", "lossless",
    }  # fmt: skip
    report = jpylyzer.checkOneFile(str(tmp_path / "a.jp2"))
    assert (report.findtext("statusInfo/success"), report.findtext("isValid")) == ("True", "True")


def test_qpdf_names_its_input_in_the_expected_way():
    """pdf/document.py removes that name, which has a memory address in it, from messages that are stored."""
    with pytest.raises(pikepdf.PdfError) as caught:
        pikepdf.open(io.BytesIO(pdf(b"")[:-200]), attempt_recovery=False)
    assert "BytesIO" in str(caught.value)
    assert qpdf_message(caught.value) == "can't find startxref"


def test_qpdf_words_damaged_and_unsupported_jpegs_differently():
    """pixels/decoders.py tells the two apart by libjpeg's message, as qpdf passes it on."""
    data = image("JPEG", size=(160, 120))
    scan, frame = data.index(b"\xff\xda") + 30, data.index(b"\xff\xc0") + 1
    with pytest.raises(UndecodableError, match="JPEG data is corrupt"):
        decode_jpeg_data(data[:scan] + b"\x80\x01\x00\x00" * 30 + data[scan + 120 :])
    with pytest.raises(ValidatorError, match="Unsupported JPEG process"):
        decode_jpeg_data(data[:frame] + b"\xc5" + data[frame + 1 :])
