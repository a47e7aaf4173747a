"""Export an item as a Galiciana load package, and read the package as its receiver would."""

from lxml import etree

from tests.support.samples import make_bag
from tests.support.validators import NS, assert_valid_xml

_NS = NS | {"marc": "http://www.loc.gov/MARC21/slim", "mods": "http://www.loc.gov/mods/v3"}
SHEET = {"metadata.csv": "id,title,institution,shelfmark\nbox,Ría,lu-bp,7\n"}


def ingest_item(repo, item, files):
    bag = make_bag(repo.path.parent / f"bag-{item}", {f"lu-bp/{item}/{path}": data for path, data in files.items()})
    delivery = repo.ingest(bag, profile="mdg")
    assert delivery.outcome == "accepted", delivery.findings


def ingest_loose(repo, name, files):
    delivery = repo.ingest(make_bag(repo.path.parent / name, files), profile="generic", rights="public-domain")
    assert delivery.outcome == "accepted", delivery.findings


def at(node, path):
    return node.xpath(path, namespaces=_NS)


class Package:
    """A Package asserts that both METS are valid, and that each address leads to a file of the stated size."""

    def __init__(self, result):
        assert result.path, result.findings
        self.result = result
        self.project = next(folder for folder in result.path.parents if folder.name == "mets_carga_jpg").parent
        self.leaf = result.path.relative_to(self.project / "mets_carga_jpg")
        self.jpg, self.pdf = self._read("mets_carga_jpg"), self._read("mets_carga_pdf")

    def _read(self, kind):
        assert_valid_xml(path := self.project / kind / self.leaf / f"{self.leaf.name}.xml")
        mets = etree.parse(path).getroot()
        for file in at(mets, "//m:file"):
            (href,) = at(file, "m:FLocat[@LOCTYPE='URL']/@x:href")
            assert self.project.joinpath(*href.split("\\")).stat().st_size == int(file.get("SIZE"))
            assert file.get("MIMETYPE")
            assert file.get("CREATED")
        return mets

    def files(self, kind):
        return sorted((self.project / kind / self.leaf).glob("*"))

    def messages(self, code):
        return " ".join(found.message for found in self.result.findings if found.code == f"galiciana.{code}")


def export(repo, item, **options):
    return Package(*repo.export([item], repo.path.parent / "out", format="galiciana", **options))


def assert_meets_bvpb(mets, is_pdf=False):
    """Assert each numbered requirement of profile 00000044. 016 and 034 are for preservation, and 028 only permits."""
    marc = "m:mdWrap[@MDTYPE='MARC']/m:xmlData/marc:collection"
    sections, (top,) = at(mets, "m:dmdSec"), at(mets, "m:structMap/m:div")
    work, *holdings = at(sections[0], f"{marc}/marc:record")
    title = at(work, "string(*[@tag='245']/*[@code='a'])").rstrip(" :/.")
    (copy,) = at(holdings[0] if holdings else work, "*[@tag='852'][1]")
    code, mark = at(copy, "string(*[@code='a'])"), at(copy, "string(*[@code='j'])")
    groups, ids = at(mets, "m:fileSec/m:fileGrp"), at(mets, "//m:file/@ID")
    kinds = [at(group, "m:file/@MIMETYPE") for group in groups]
    (shown,) = at(sections[-1], "m:mdWrap/m:xmlData/grupoObjetoMultimedia")
    leaves = at(mets, "//m:div[not(m:div)]")
    group_of = dict(zip(ids, at(mets, "//m:file/@GROUPID"), strict=True))
    met = {
        1: mets.get("LABEL").startswith(title) and mark in mets.get("LABEL"),
        2: mets.get("PROFILE").endswith("/00000044.xml"),
        3: at(mets, "m:metsHdr/m:agent[@ROLE='CREATOR']/m:name[starts-with(., 'Horreo')]"),
        4: at(mets, "m:metsHdr/m:altRecordID[@TYPE='Institución y signatura']/text()") == [f"{code} {mark}"],
        5: at(mets, "m:metsHdr/*[@TYPE='Nº control bibliográfico']/text()") == at(work, "*[@tag='001']/text()"),
        6: sections,
        7: all(len(at(section, "m:mdWrap/m:xmlData/*")) == 1 for section in sections),
        8: all(section.get("ID") for section in sections),
        9: at(sections[0], marc) and title,
        10: all(len(at(s, f"{marc}/*[*[@tag='245']]")) == 1 for s in sections[:-1]) and not at(work, "*[@tag='773']"),
        11: all(at(record, "marc:leader")[0].text[6] in "uvxy" for record in holdings),
        12: code and mark and " " not in code and not (holdings and at(work, "*[@tag='852']")),
        13: not at(mets, "//*[@tag='856'][not(*[@code='u' or @code='w'])]"),
        14: is_pdf or (shown.get("presentacionDef"), shown.findtext("imagenFavorita") in ids) == ("miniaturas", True),
        15: at(mets, "m:amdSec/m:rightsMD[@ID]/m:mdWrap[@MDTYPE='METSRIGHTS']/m:xmlData/r:RightsDeclarationMD"),
        17: all(len(set(kind)) == 1 for kind in kinds),
        18: groups[0].get("USE") == "reference" and {g.get("USE") for g in groups[1:]} <= {"thumbnail", "ocr"},
        19: len(set(ids)) == sum(map(len, groups)),
        20: all(len(set(at(group, "*/@GROUPID"))) == len(group) for group in groups)
        and all(len({group_of[name] for name in at(div, "*/@FILEID")}) == 1 for div in leaves),
        21: not at(mets, "//m:file[not(m:FLocat/@LOCTYPE='URL')]"),
        22: len(at(mets, "//m:FLocat/@x:href")) == len(ids),
        23: len(at(mets, "m:structMap")) == 1,
        24: at(mets, "m:structMap/@TYPE") == ["PHYSICAL"],
        25: at(mets, "string(m:structMap/@LABEL)").startswith(title),
        26: len(leaves) == len(groups[0]),
        27: top.get("DMDID") == sections[0].get("ID"),
        29: not at(mets, "//m:div[not(@ORDER = count(preceding-sibling::m:div) + 1)]"),
        30: not at(mets, "//m:div[not(@TYPE)]"),
        31: top.get("LABEL").startswith(title) and not at(mets, "//m:div[not(@LABEL)]"),
        32: all(len(div) for div in leaves) and sorted(at(mets, "//m:fptr/@FILEID")) == sorted(ids),
        33: kinds[0][0] == ("application/pdf" if is_pdf else "image/jpeg"),
    }
    assert [f"ID_{number:03}" for number, holds in met.items() if not holds] == []
