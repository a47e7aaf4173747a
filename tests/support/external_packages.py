"""Build other systems' packages for the tests, following their specifications."""

import hashlib
import json
import uuid
from urllib.parse import quote

from tests.support.samples import make_bag, write

AIP = "0b6f1c52-7d0e-4a53-9c1e-3f2a8d5b7e41"
DC = '<dc:title xmlns:dc="http://purl.org/dc/elements/1.1/">{}</dc:title>'
METS = '<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"'


def section(tag, name, kind, content):
    return f'<{tag} ID="{name}"><mdWrap MDTYPE="{kind}"><xmlData>{content}</xmlData></mdWrap></{tag}>'


def premis_id(name, value):
    return f"<{name}Identifier><{name}IdentifierValue>{value}</{name}IdentifierValue></{name}Identifier>"


def sha512(data):
    return hashlib.sha512(data).hexdigest()


def ocfl_object(folder, states, name="ark:/1/a", spec="1.1", change=lambda inventory: None):
    """Write an OCFL object. `change` may alter the latest inventory, whose digest file will still match it."""
    inventory = {"id": name, "type": f"https://ocfl.io/{spec}/spec/#inventory", "digestAlgorithm": "sha512"}
    inventory |= {"manifest": {}, "versions": {}}
    write(folder, {f"0=ocfl_object_{spec}": f"ocfl_object_{spec}\n"})
    for number, files in enumerate(states, 1):
        state = {}
        for path, data in files.items():
            state.setdefault(sha512(data), []).append(path)
            if sha512(data) not in inventory["manifest"]:
                inventory["manifest"][sha512(data)] = [place := f"v{number}/content/{len(inventory['manifest'])}"]
                write(folder, {place: data})
        inventory["head"] = f"v{number}"
        inventory["versions"][f"v{number}"] = {
            "created": f"{2000 + number}-02-03T04:05:06Z",
            "message": f"Step <{number}>",
            "user": {"name": "Night shift of old", "address": "mailto:old@example.org"},
            "state": state,
        }
        if number == len(states):
            change(inventory)
        data = json.dumps(inventory).encode()
        for place in (folder, folder / f"v{number}"):
            write(place, {"inventory.json": data, "inventory.json.sha512": f"{sha512(data)} inventory.json\n"})
    return folder


def file_uuid(path):
    return str(uuid.uuid5(uuid.NAMESPACE_URL, path))


def event(kind, name, agent, target=None):
    link = premis_id("linkingObject", target) if target else ""
    return (
        f"<event>{premis_id('event', name)}<eventType>{kind}</eventType>"
        f"<eventDateTime>2015-06-24T00:22:51</eventDateTime>{premis_id('linkingAgent', agent)}{link}</event>"
    )


def agent(key, name):
    return f"<agent>{premis_id('agent', key)}<agentName>{name}</agentName><agentType>software</agentType></agent>"


def archivematica_mets(files, premis="http://www.loc.gov/premis/v3"):
    """Return an Archivematica METS. `files` maps each path to its file group."""

    def wrap(tag, name, kind, content):
        return section(tag, name, kind, content.replace(">", f' xmlns="{premis}">', 1))

    rights = (
        "<rightsStatement><rightsBasis>Copyright</rightsBasis><copyrightInformation>"
        "<copyrightStatus>public domain</copyrightStatus></copyrightInformation></rightsStatement>"
    )
    sections, groups, divs = [], {}, []
    for n, (path, use) in enumerate(files.items()):
        parts = [wrap("techMD", f"t{n}", "PREMIS:OBJECT", f"<object>{premis_id('object', file_uuid(path))}</object>")]
        if use == "original":
            parts.append(wrap("rightsMD", f"r{n}", "PREMIS:RIGHTS", rights))
        for kind in ("ingestion", "virus check"):
            stated = event(kind, file_uuid(kind + path), "Archivematica-1.15")
            parts.append(wrap("digiprovMD", f"e{n}{kind[0]}", "PREMIS:EVENT", stated))
        parts.append(wrap("digiprovMD", f"a{n}", "PREMIS:AGENT", agent("Archivematica-1.15", "Archivematica")))
        sections.append(f'<amdSec ID="amd{n}">{"".join(parts)}</amdSec>')
        groups.setdefault(use, []).append(
            f'<file ID="file-{file_uuid(path)}" GROUPID="Group-{file_uuid(path.split(".")[0])}" ADMID="amd{n}">'
            f'<FLocat xlink:href="{path}"/></file>'
        )
        divs.append(f'<div TYPE="Item" DMDID="part"><fptr FILEID="file-{file_uuid(path)}"/></div>')
    described = (
        wrap("dmdSec", "entity", "PREMIS:OBJECT", f"<object>{premis_id('object', AIP)}</object>")
        + section("dmdSec", "old", "DC", DC.format("Old title")).replace(" ID=", ' STATUS="original-superseded" ID=')
        + section("dmdSec", "part", "DC", DC.format("One file"))
        + section("dmdSec", "whole", "DC", DC.format("Letters"))
    )
    listed = "".join(f'<fileGrp USE="{use}">{"".join(group)}</fileGrp>' for use, group in groups.items())
    return (
        f"{METS}>{described}{''.join(sections)}<fileSec>{listed}</fileSec>"
        f'<structMap TYPE="physical"><div TYPE="Directory" LABEL="letters-{AIP}" DMDID="entity">'
        f'<div TYPE="Directory" LABEL="objects" DMDID="old whole">{"".join(divs)}</div></div></structMap></mets>'
    )


def archivematica_aip(parent, mets, files, name=f"letters-{AIP}"):
    payload = {f"METS.{name[-36:]}.xml": mets, "logs/formats.log": "done\n", "README.html": "<html/>", **files}
    return make_bag(parent / name, payload, f"External-Identifier: {name[-36:]}\n", version="0.97")


def eark_package(folder, data, record=None):
    """Write an E-ARK package whose representation has its own METS, and one PREMIS file for all its files."""

    def fixity(content):
        return f'SIZE="{len(content)}" CHECKSUMTYPE="MD5" CHECKSUM="{hashlib.md5(content).hexdigest().upper()}"'

    def file(name, path, content, more=""):
        return f'<file ID="{name}" {fixity(content)} {more}><FLocat xlink:href="{quote(path)}"/></file>'

    def reference(tag, kind, path, content):
        return f'<{tag} ID="{tag}"><mdRef MDTYPE="{kind}" xlink:href="{path}" {fixity(content)}/></{tag}>'

    def premis(*parts):
        return f'<premis xmlns="http://www.loc.gov/premis/v3">{"".join(parts)}</premis>'.encode()

    history, described = "metadata/preservation/premis.xml", "metadata/descriptive/record.xml"
    record = (record or f"<record>{DC.format('Minutes')}</record>").encode()
    names = (f"{premis_id('object', f'o{n}')}<originalName>{path}</originalName>" for n, path in enumerate(data))
    own = premis(*(f"<object>{name}</object>" for name in names), event("migration", "e2", "tool", "o0"))
    outer = premis(event("creation", "e1", "tool"), agent("tool", "Packer"))
    files = "".join(file(f"f{n}", f"data/{path}", data[path], 'ADMID="digiprovMD"') for n, path in enumerate(data))
    inner = (
        f"{METS}><amdSec>{reference('digiprovMD', 'PREMIS', history, own)}</amdSec>"
        f'<fileSec><fileGrp USE="Data">{files}</fileGrp></fileSec></mets>'
    ).encode()
    rep = "representations/rep1/"
    mets = (
        f'{METS} xmlns:csip="https://DILCIS.eu/XML/METS/CSIPExtensionMETS" OBJID="minutes-1"><metsHdr>'
        '<agent ROLE="CREATOR" TYPE="OTHER" OTHERTYPE="SOFTWARE"><name>Packer</name>'
        '<note csip:NOTETYPE="SOFTWARE VERSION">2.0</note></agent></metsHdr>'
        f"{reference('dmdSec', 'DC', described, record)}<amdSec>{reference('digiprovMD', 'PREMIS', history, outer)}"
        f'</amdSec><fileSec><fileGrp USE="Representations/rep1">{file("f0", rep + "METS.xml", inner)}</fileGrp>'
        f'</fileSec><structMap><div LABEL="minutes-1"><div><mptr xlink:href="{rep}METS.xml"/></div></div>'
        "</structMap></mets>"
    )
    write(folder, {"METS.xml": mets, described: record, history: outer, rep + "METS.xml": inner, rep + history: own})
    write(folder / rep / "data", data)
    return folder
