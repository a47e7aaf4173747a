"""Detect wording that restricts access in free text about rights.

The languages are English, Galician, Spanish, Catalan, Portuguese, French, German and Italian. Free text can close an
item but never open it. The patterns are matched against lower-case text without accents.
"""

import re

from horreo.describe.text import folded
from horreo.premis.licences import licences_in

_CLOSED = re.compile(
    r"""\b(?:
        restri(?:ct(?:ed|ions?)|n[gx]i[dt]\w*|t[oa]s?|c?cion(?:e?s)?|ccio|cao|coes|zion[ei]) | restreinte?s?
        | (?:zugangs|zugriffs|nutzungs)?(?:beschrank|eingeschrankt|einschrank)\w* | gesperrt | (?:sperr|schutz)frist\w*
        | embarg\w* | confiden[ct]i[ae]l\w* | confidenzial\w* | vertraulich\w*
        | closed(?!\ caption) | sealed | (?:restricted|closed)access | c_(?:16ec|f1cf|14cb)
        | (?:metadata|preview|subscribers|members|students|patrons|authori[sz]ed\ \w+)\ only
        | (?:access?o?|consulta)\ (?:with|by|requires|previa|con|mediante|requi?ere|ba(?:j|ix)o)
            \ (?:auth?ori[sz]a\w*|permis\w*)
        | required\ for\ access | usuarios\ autorizados | campusnetz | nur\ fur\ \w*angehorige
        | (?:log\ ?in|password|authentication|subscription)\ (?:is\ )?required
        | (?:access?o?|consulta(?:tion|zione)?)\ (?:r[ei]serv|limit|cerrad|pechad|tancat|fechad|ferme|chius|dene[gi])\w*
        | limited\ access | access\ (?:is\ )?(?:denied|limited) | available\ from\ \d+
        | (?:staff|reading\ room|on\ ?site|campus|internal\ use|in\ library\ use)\ (?:access\ |use\ )?only
        | (?:so|solo|solamente|nomes|apenas|unicamente|uniquement|nur|only)\ (?:\w+\ ){0,3}
            (?:sala|salle|sede|sur\ place|lesesaal|reading\ room)
        | (?:no|sin|sen|sense|sem)\ (?:online\ |public\ )?access?o?(?!\w|\ (?:restri|limit|condition))
        | kein\ (?:zugang|zugriff|open\ access) | not\ (?:available\ online|to\ be\ (?:published|displayed))
        | not\ (?:for\ (?:public\w*|distribution|display|release)|public(?!\ domain)|open|accessible|publicly\ \w+)
        | (?:non?|nao)\ (?:publica[rb]\w*|pubblica[rb]\w*|consulta[bv]\w*|communicable|difundir)
        | do\ not\ (?:publish|distribute|display) | ne\ pas\ (?:publier|diffuser)
        | nicht\ (?:offentlich|veroffentlich)\w*
    )\b""",
    re.VERBOSE,
)
_RESERVED = re.compile(
    r"""\b(?:
        (?<!some\ )rights\ reserved | tod[oa]s\ (?:los|os)\ d\w+\ reservados | reservados\ todos
        | (?<!algunos\ )(?<!alguns\ )d(?:erechos|ereitos|ireitos)\ reservados
        | (?<!alguns\ )drets\ reservats | reservats\ tots | (?<!certains\ )droits\ reserves
        | (?<!einige\ )(?<!manche\ )(?<!bestimmte\ )rechte\ vorbehalten | (?<!alcuni\ )diritti\ (?:sono\ )?riservati
        | riproduzione\ riservata | prohibited | forbidden | proh?ibi[dt]\w* | interdite?s? | verboten | untersagt
        | vietat[aeio] | (?:may|must)\ not\ be | not\ (?:permitted|allowed) | permission\ (?:is\ )?required
    )\b""",
    re.VERBOSE,
)
_IN_COPYRIGHT = re.compile(
    r"""\b(?:
        (?:in|under|by)\ copyright(?!\ law) | copyrighted | urheberrechtlich\ geschutzt | sous\ droits
        | (?:prote[gxt]|su[bjx]+e[ci]?t)\w*\ (?:\w+\ ){1,2}(?:derechos|dereitos|direitos|drets|droits?|diritt[oi])
    )\b""",
    re.VERBOSE,
)
_LINKING_WORDS = (
    "in|the|under|a|yet|licensed|released|covered|by|available|e|es|esta|de|del|do|en|em|no|o|el|ao|al|baixo|bajo|sota|sob|"
    "pertence|pertenece|pertany|licen[cz]i?a|dans|le|du|sous|licence|unter|mehr|di|nel|sotto"
)
# A bare "no" is not a denial: in Galician and Portuguese, "no dominio público" means "in the public domain".
_DENIED = re.compile(
    rf"""\b(?:not|no\ longer|never|non|nao|nicht|pas|no\ (?:es|esta|pertenece|pertany))(?:\ (?:{_LINKING_WORDS})){{0,6}}
        \ (?:uri|cc0?|creative\ commons|public\ domain|domini?o?\ publico?|domaine\ public|pubblico\ dominio
            |dominio\ pubblico|gemeinfrei)\b
    | \b(?:(?<!copyright\ )does\ not\ apply|non?\ se\ aplica|nao\ se\ aplica|no\ s\ aplica|ne\ s\ applique\ pas
        |gilt\ nicht|non\ si\ applica)\b""",
    re.VERBOSE,
)
# Words before or after a match that negate it, as in "no restrictions" and "restrictions: none"
_NEGATION_BEFORE = re.compile(
    r"""\b(?:no|not|non|nao|without|free|sin|sen|sense|sem|sans|pas|aucune?|ohne|keine\w*|nicht|frei|senza|nessuna?
        |ningunh?a?|nenhuma?|cap|libre|livre|lliure|priv[oa]|none|neither|unaware|formerly)
    (?:\ (?:of|from|known|copyright|access|use|usage|legal|additional|further|any|other|special|longer|subject|to|under
        |or|and|hay|hai|hi|ha|existen?|existem|tiene|ten|tem|te|esta|es|e|de|di|von|bekannte\w*|rechtliche\w*|mehr|ci
        |sono|alcuna|se|conocen|conecen|tipo|aware|us|protected|nor|is|are|the|materials?|presenta
        |su[jx]ei?t[oa]\ a))*\ \Z""",
    re.VERBOSE,
)
_NEGATION_AFTER = re.compile(
    r"""(?:\ \w+){0,4}\ ?:\ ?(?:(?:(?:this|the)\ )?\w+\ (?:is|are)\ )?(?:
        none|no|non|nao|false|free|unrestricted|ningunh?a|nenhuma|cap|aucune|keine|nessuna|libre|uri|public\ domain
        | n\ a | no\ (?:known\ )?restrictions | open(?:\ (?:access|for\ research|to\ (?:all|the\ public)))?
        | cc\ ?(?:0|by)(?:\ (?:nc|nd|sa|\d))*
    )\W*\Z
    | (?:\ (?:has|have|been|was|ist|bereits))*\ (?:ended|expired|lifted|abgelaufen)\b""",
    re.VERBOSE,
)
# Conditions that the standard licences themselves contain, such as "no commercial use". They do not limit display.
_CONDITIONS = re.compile(
    r"comm?erci|kommerz|lucr[oa]|\b(?:ven[td]a|resale)\b|deriva|derive|modifi|bearbeit|others from doing"
    r"|laws of other countries"
)
# Libraries often restrict a fragile original because a copy exists. That does not restrict the copy.
_ORIGINAL = re.compile(r"\b(?:ori[gx]in(?:al(?:e?s)?|ais|aux)|physical)\b")
_COPY = re.compile(r"di[gx]ital|online|surrogate|cop(?:y|ies|ias?)\b|microfil|reproduc")
_PROTECTS_ORIGINAL = re.compile(
    rf"^\W*{_ORIGINAL.pattern}[\w ]*:|conserva|preserva|fra[gx]il"
    rf"|(?<!not )\b(?:use|consult\w*|usar|utili[cz]\w+) (?:(?:the|a|la|el|o) )?(?:{_COPY.pattern})"
)
_EMBARGO_END = re.compile(
    r"(?i)(?:embargo(?:ed)?(?: until|:)? |available from |info:eu-repo/date/embargoEnd/)"
    r"(\d{4}(?:-\d\d){0,2}|\d{8}|\d{4}/\d\d/\d\d|\d\d?[-/.]\d\d?[-/.]\d{4})(?:[T ]\d\d:\d\d\S*)?\.?"
)


def embargo_end(text: str) -> str | None:
    """Return the date if the whole text is a dated embargo, in the form that MARC 506 $g or DSpace gives."""
    return match[1] if (match := _EMBARGO_END.fullmatch(text)) else None


def restricts_access(text: str) -> bool:
    """Return whether the text says that access is restricted."""
    return _affirms(_CLOSED, text)


def contradicts_open(text: str, *, public_domain: bool) -> bool:
    """Return whether the text contradicts an open licence. With `public_domain`, a copyright claim counts too."""
    patterns = (_CLOSED, _RESERVED, _DENIED, *([_IN_COPYRIGHT] if public_domain else []))
    return any(_affirms(pattern, text) for pattern in patterns)


def _affirms(pattern: re.Pattern[str], text: str) -> bool:
    """Return whether a clause of the text matches the pattern, and the match is not negated."""
    text = re.sub(r"\S+", lambda word: "uri" if licences_in(word[0]) else word[0], text)
    text = re.sub(r"\bu\. ?s\.", "us", folded(text))  # or its full stops would end the clause
    text = re.sub(r"^\W*priva(?:te|do)\W*$", "closed", text)  # in a sentence, it is usually "private study"
    protects_original = _PROTECTS_ORIGINAL.search(text)
    for part in re.split(r"[.;,()|\u2013\u2014]| - ", text):
        clause = " ".join(re.sub(r"[^\w:]", " ", part).split())
        if _CONDITIONS.search(clause) and not re.search("acces|zugang", clause):
            continue
        if pattern is _CLOSED and protects_original and _ORIGINAL.search(clause) and not _COPY.search(clause):
            continue
        for match in pattern.finditer(clause):
            before = clause[max(0, match.start() - 80) : match.start()]
            if not _NEGATION_BEFORE.search(before) and not _NEGATION_AFTER.match(clause, match.end()):
                return True
    return False
