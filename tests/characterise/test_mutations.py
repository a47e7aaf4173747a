"""However a file is corrupted, its validator returns a verdict and never raises an unexpected error."""

import io

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

from horreo.characterise import validators
from horreo.characterise.options import CharacterisationOptions
from horreo.characterise.result import LimitError, ValidatorError
from horreo.core import jsontext
from horreo.core.findings import FindingCollector

from tests.support.samples import HIDDEN_TEXT, alto, image, pdf, tiff


def with_exif(kind):
    exif = Image.Exif()
    exif[271], exif[34665] = "Acme", {36864: b"0231", 36867: "2024:05:06 07:08:09"}
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return image(kind, size=(4, 4), exif=exif.tobytes(), icc_profile=profile[:24] + bytes(12) + profile[36:])


def geotiff(**options):
    keys = [1, 1, 0, 2, 1024, 0, 1, 2, 1026, 34737, 4, 0]
    tags = [(34735, "H", 12, keys), (34737, "s", 0, "WGS|"), (33550, "d", 3, (1, 1, 0)), (33922, "d", 6, (0,) * 6)]
    tifffile.imwrite(out := io.BytesIO(), np.ones((20, 20), "uint8"), extratags=tags, compression="zlib", **options)
    return out.getvalue()


SAMPLES = {
    "plain.tif": tiff(size=(4, 4)),
    "lzw.tif": tiff(size=(4, 4), compression="tiff_lzw"),
    "exif.tif": with_exif("TIFF"),
    "geo.tif": geotiff(tile=(16, 16)),
    "big.tif": geotiff(bigtiff=True, byteorder=">", rowsperstrip=8),
    "exif.jpg": with_exif("JPEG"),
    "progressive.jpg": image("JPEG", progressive=True, restart_marker_blocks=1),
    "a.jp2": image("JPEG2000", size=(4, 4)),
    "a.pdf": pdf(HIDDEN_TEXT, b"/Form Do", compress_streams=False),
    "alto.xml": alto("a.tif").encode(),
}
EDITS = st.lists(st.tuples(st.integers(0, 4000), st.sampled_from([0, 1, 2, 5, 12, 16, 48, 127, 128, 255])), max_size=5)


def mutate(data, edits, kept):
    data = bytearray(data)
    for position, value in edits:
        data[position % len(data)] = value
    return bytes(data[:kept])


@pytest.mark.parametrize("name", SAMPLES)
@given(edits=EDITS, kept=st.none() | st.integers(0, 900))
def test_mutation_gets_a_verdict(tmp_path, name, edits, kept):
    """Call the validator directly, since `characterise` catches every error. Only jpylyzer is allowed to fail."""
    (path := tmp_path / name).write_bytes(mutate(SAMPLES[name], edits, kept))
    (validator,) = (validator for validator in validators.VALIDATORS if name.rpartition(".")[2] in validator.extensions)
    allowed = (LimitError, ValidatorError) if name.endswith(".jp2") else LimitError
    try:
        properties = validator.validate(path, collector := FindingCollector(), CharacterisationOptions())
    except allowed:
        return
    assert jsontext.line(properties)
    assert properties or collector.findings()


@pytest.mark.parametrize("name", SAMPLES)
def test_file_truncated_anywhere_is_never_valid(characterise_bytes, name):
    data = SAMPLES[name]
    for kept in range(0, len(data) - 3, len(data) // 7):
        assert characterise_bytes(name, data[:kept]).verdict != "valid", kept
