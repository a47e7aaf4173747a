"""Test that the checksums in a supplier's METS are compared with the right files, and recorded in events."""

import pytest

import horreo

from tests.support.checksums import digest, fixity_events
from tests.support.samples import image, make_bag, section, tiff
from tests.support.validators import codes

MASTER, COPY = tiff(1), image("JPEG")
RIGHT, WRONG = digest(MASTER), digest(b"another file")


def file(name, path, checksum="", admid="", algorithm="MD5"):
    stated = f'CHECKSUMTYPE="{algorithm}" CHECKSUM="{checksum}"' if checksum else ""
    stated += f' ADMID="{admid}"' if admid else ""
    return f'<file ID="{name}" {stated}><FLocat LOCTYPE="URL" x:href="{path}"/></file>'


def premis(name, checksum, original="", level="preservation"):
    fixity = f"<messageDigestAlgorithm>MD5</messageDigestAlgorithm><messageDigest>{checksum}</messageDigest>"
    entity = (
        '<object xmlns="info:lc/xmlns/premis-v2"><objectIdentifier>'
        f"<objectIdentifierValue>{name}</objectIdentifierValue></objectIdentifier>"
        f"<preservationLevel><preservationLevelValue>{level}"
        f"</preservationLevelValue></preservationLevel><objectCharacteristics><fixity>{fixity}</fixity>"
        f"</objectCharacteristics><originalName>{original}</originalName></object>"
    )
    return section("techMD", name, "PREMIS:OBJECT", entity)


def mets(masters, copies="", admin=""):
    pointers = '<fptr FILEID="M"/><fptr FILEID="C"/>' if copies else '<fptr FILEID="M"/>'
    return (
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink" LABEL="Mareas">'
        f'<amdSec>{admin}</amdSec><fileSec><fileGrp USE="master">{masters}</fileGrp>'
        f'<fileGrp USE="reference">{copies}</fileGrp></fileSec>'
        f'<structMap TYPE="physical"><div><div TYPE="page">{pointers}</div></div></structMap></mets>'
    )


def severities(result):
    return [found.severity for found in result.findings if found.code.startswith("mets.checksum")]


@pytest.mark.parametrize("folder", ["", "deep/down/"])
def test_master_that_fails_is_an_error_wherever_the_mets_is(tmp_path, folder):
    record = mets(file("M", "1.tif", digest(b"", "sha1"), algorithm="SHA-1"))
    result = horreo.check(make_bag(tmp_path / "b", {f"{folder}1.tif": MASTER, f"{folder}record.xml": record}))
    assert (result.outcome, codes(result, "error")) == ("rejected", ["mets.checksum"])


def test_derivative_that_fails_warns_and_is_recorded_as_a_failed_check(repo, tmp_path):
    record = mets(file("M", "1.tif", RIGHT), file("C", "1.jpg", WRONG))
    delivery = repo.ingest(make_bag(tmp_path / "b", {"1.tif": MASTER, "1.jpg": COPY, "mets.xml": record}))
    assert (delivery.outcome, severities(delivery)) == ("accepted", ["warning"])
    detail = "Compared 1 of the item's 3 files with the MD5 checksums in the supplier's METS. Each"
    assert fixity_events(repo, "b")[1:] == [("success", f"{detail} matched.", 1), ("fail", f"{detail} differed.", 1)]


@pytest.mark.parametrize(
    ("masters", "admin", "expected"),
    [
        (file("M", "1.tif", admid="O"), premis("O", WRONG), ["error"]),
        (file("M", "1.tif"), premis("O", WRONG, "1.tif"), ["error"]),
        (file("M", "1.tif", admid="S O"), premis("S", RIGHT, level="deleted") + premis("O", WRONG), ["error"]),
        (file("M", "1.tif"), premis("S", WRONG, "1.tif", "deleted"), []),
        (file("M", "1.tif", admid="O"), premis("S", WRONG, "1.tif") + premis("O", RIGHT), []),
        (file("M", "1.tif") + file("R", "raw/scan.tif", admid="S"), premis("S", WRONG, "1.tif"), []),
        (file("M", "1.tif", admid="S") + file("R", "raw/scan.tif", admid="S"), premis("S", WRONG), []),
        (file("M", "1.tif", RIGHT, "O"), premis("O", WRONG), ["warning"]),
        (file("M", "1.tif", "n/a"), "", ["warning"]),
    ],
    ids=[
        "linked",
        "by name",
        "linked beside a deleted scan",
        "deleted scan of the same name",
        "another object of the same name",
        "absent file of the same name",
        "object of its absent source",
        "METS contradicts itself",
        "placeholder",
    ],
)
def test_master_is_checked_only_against_its_own_checksum(tmp_path, masters, admin, expected):
    bag = make_bag(tmp_path / "b", {"1.tif": MASTER, "mets.xml": mets(masters, admin=admin)})
    assert severities(horreo.check(bag)) == expected


@pytest.mark.parametrize(
    "write",
    [lambda data: f"md5:{digest(data)}", lambda data: digest(data).lstrip("0"), lambda data: digest(data, "sha256")],
    ids=["prefix", "leading zero dropped", "SHA-256 called MD5"],
)
def test_checksum_written_oddly_passes_its_master_and_fails_another(tmp_path, write):
    master = next(data for n in range(1000) if digest(data := MASTER + bytes(n)).startswith("0"))
    record = mets(file("M", "1.tif", write(master)))
    assert severities(horreo.check(make_bag(tmp_path / "a", {"1.tif": master, "mets.xml": record}))) == []
    assert severities(horreo.check(make_bag(tmp_path / "b", {"1.tif": tiff(2), "mets.xml": record}))) == ["error"]


def test_placeholder_is_not_recorded_as_a_failed_check(repo, tmp_path):
    repo.ingest(make_bag(tmp_path / "b", {"1.tif": MASTER, "mets.xml": mets(file("M", "1.tif", "n/a"))}))
    assert [outcome for outcome, _, _ in fixity_events(repo, "b")] == ["success"]  # that of the bag's manifest


def test_algorithm_that_only_the_mets_of_a_page_uses_is_calculated(tmp_path):
    main = mets(file("M", "1.tif") + file("A", "amd/page_1.xml") + file("N", "2.tif") + file("O", "3.tif"))
    page = mets(file("M", "1.tif", digest(b"", "sha512"), algorithm="SHA-512")).replace(' LABEL="Mareas"', "")
    masters = {f"{number}.tif": tiff(number) for number in (1, 2, 3)}
    bag = make_bag(tmp_path / "b", masters | {"mets.xml": main, "amd/page_1.xml": page})
    assert severities(horreo.check(bag)) == ["error"]
