"""Test the wording that libraries use about rights: which phrases close an item, and which must not."""

import pytest

from horreo.ingest.rights.restriction_words import contradicts_open

from tests.support.marc_records import marcxml
from tests.support.public_access import FREE, open_pages, stored, warned
from tests.support.samples import make_bag, tiff

CC0 = "https://creativecommons.org/publicdomain/zero/1.0/"


@pytest.mark.parametrize(
    "text",
    [
        "No known U.S. copyright restrictions.", "We are not aware of any US copyright or other restrictions",
        "This work is no longer protected by copyright.", "Copyright does not apply to this work.",
        "It may not be in the public domain under the laws of other countries.", "None of the material is restricted",
        "Restrictions on access: This collection is open for research.", "Restrictions: No restrictions",
        "Use restrictions: CC BY 4.0", "Access restricted: false", "The embargo has been lifted", "Formerly restricted",
        "Die Schutzfrist ist abgelaufen", "No está sujeto a restricciones", "No presenta restricciones de acceso",
        "Prohibida su reproducción con fines lucrativos", "Prohibida su venta", "Closed captions available",
        "Original restricted; use microfilm.", "Consulta restringida del original por su estado de conservación",
        "For research, private, or educational use", "Consulta sin autorización", "No login required",
    ],
)  # fmt: skip
def test_ordinary_words_of_open_material(text):
    assert not contradicts_open(text, public_domain=True)


@pytest.mark.parametrize(
    "text",
    [
        "Available to subscribers only", "Authorized users only", "Online access with authorization", "Preview only",
        "Private", "Not available online", "Not to be published", "Permission of the donor required for access",
        "Acceso previa autorización", "Solo usuarios autorizados", "Zugriff nur im Campusnetz", "Kein Open Access",
        "Sealed until 2040", "Login required", "Restrictions: open in 2050", "Die Schutzfrist ist nicht abgelaufen",
        "Originals restricted", "Originals and copies are restricted, for conservation",
        "Originals closed; do not use the copies", "Originals: restricted. Scans: staff only",
        "This item may not be in the public domain", "None of the series is open. The material is restricted",
    ],
)  # fmt: skip
def test_ordinary_words_of_closed_material(text):
    assert contradicts_open(text, public_domain=True)


def record(*lines):
    return {"record.xml": marcxml("245 10$aRía", *lines)}


@pytest.mark.parametrize(
    ("field", "pages"),
    [
        ("506 1 $3Originals$aClosed", [1]),
        ("506 1 $3Letters$aClosed", []),
        ("506 1 $3Originals and digital copies$aClosed", []),
        ("506 1 $3Letters$aEmbargoed$g20100101", [1]),
    ],
)
def test_a_restriction_on_the_originals_leaves_the_copy_open(repo, tmp_path, field, pages):
    delivery = repo.ingest(make_bag(tmp_path / "b", {"1.tif": tiff(1)} | record(field, f"540   $u{FREE}")))
    assert (open_pages(repo), warned(delivery)) == (pages, [] if pages else ["restricted"])


@pytest.mark.parametrize(
    ("files", "info", "pages"),
    [
        ({}, f"Metadata-License: {CC0}\n", []),
        ({}, f"License: The metadata is under {CC0}\n", []),
        ({}, f"License: The images and the metadata are under {CC0}\n", [1]),
        ({"metadata.csv": f"dc.title,dc.rights.metadata\nRía,{CC0}\n"}, "", []),
        (record(f"540   $3Metadata$u{CC0}"), "", []),
        (record(f"540   $aThis bibliographic record is free to use.$u{CC0}"), "", []),
    ],
)
def test_a_licence_for_the_metadata_opens_nothing(repo, tmp_path, files, info, pages):
    repo.ingest(make_bag(tmp_path / "b", {"1.tif": tiff(1)} | files, info))
    assert (open_pages(repo), stored(repo, "b")[0].rights) == (pages, ("public-domain" if pages else "not-evaluated",))
