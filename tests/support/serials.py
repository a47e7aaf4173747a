"""Build newspaper issues that follow the Galician rules, with a choice of rights statements."""

from tests.support.samples import RIGHTS, item_files, make_bag

OPEN = """<RightsDeclarationMD xmlns="http://cosimo.stanford.edu/sdr/metsrights/" RIGHTSCATEGORY="PUBLIC DOMAIN"/>"""
UNSEEN = RIGHTS
CLOSED = RIGHTS.replace('DISCOVER="true"', 'DISCOVER="false"')

TITLE = """<titleInfo><nonSort>O</nonSort><title>Faro</title><subTitle>diario do mar</subTitle></titleInfo>
<originInfo><place><placeTerm type="text">Lugo</placeTerm></place><publisher>Imp. Soto</publisher>
<dateIssued>1899-1936</dateIssued><frequency>Diario</frequency></originInfo>
<language><languageTerm type="code" authority="rfc3066">gl</languageTerm></language>
<subject authority="lemb"><topic>Pesca</topic><geographic>Galicia</geographic></subject>
<subject><hierarchicalGeographic><country>España</country><region>Galicia</region><city>Lugo</city>
</hierarchicalGeographic></subject><identifier type="issn">1234-5679</identifier><note>Manchas na p. 2</note>
<recordInfo><recordIdentifier>B77</recordIdentifier><recordOrigin>lu-bp</recordOrigin></recordInfo>
<location><holdingSimple><copyInformation><shelfLocator>PP 4</shelfLocator><enumerationAndChronology unitType="1">marc:
$aAno$bNúmero$i(Ano)$j(Mes)$k(Día)$wd</enumerationAndChronology></copyInformation></holdingSimple></location>"""
NUMBERS = '<detail level="1"><number>IV</number></detail><detail level="2"><number>12</number></detail>'


def issue(date="<dateIssued>1902-03-01</dateIssued>", title=TITLE, numbers=NUMBERS, own=""):
    origin = f"<originInfo>{date}</originInfo>" if date else ""
    host = f'<relatedItem type="host">{title}{numbers and f"<part>{numbers}</part>"}</relatedItem>'
    return f'<mods xmlns="http://www.loc.gov/mods/v3">{own}{origin}{host}</mods>'


def deliver(repo, folder, records, rights=OPEN, seed=0, edit=str, beside=None):
    """Ingest a contract of items, given as id -> record."""
    files = {
        f"lu-bp/{name}/{path}": edit(data) if path.startswith("mets/") else data
        for name, record in records.items()
        for path, data in item_files(name, seed, record=record, rights=rights).items()
    }
    delivery = repo.ingest(make_bag(folder, files | (beside or {})), profile="mdg", new_version=True)
    assert delivery.outcome == "accepted", [found.message for found in delivery.findings]
