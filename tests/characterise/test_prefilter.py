"""The prefilter may rule out only the formats that fido itself would rule out."""

import random
import re
from re import _parser as parser

import pytest

from horreo.characterise.identify.fido import Fido
from horreo.characterise.identify.regex_literals import ANYWHERE, Literal, literals

from tests.support.samples import image, tiff


def sample(tree, rng):
    """Return bytes that the parsed expression is likely to match. Each gap is as short or as long as it may be."""
    out = b""
    for kind, value in tree:
        if kind is parser.LITERAL:
            out += bytes([value])
        elif kind is parser.BRANCH:
            out += sample(rng.choice(value[1]), rng)
        elif kind is parser.SUBPATTERN:
            out += sample(value[3], rng)
        elif kind in (parser.MAX_REPEAT, parser.MIN_REPEAT):
            least, most, inner = value
            out += sample(inner, rng) * rng.choice([least, most if most < 70_000 else least + 9])
        elif kind is parser.IN and value[0][0] is not parser.NEGATE:
            how, member = rng.choice(value)
            out += bytes([member if how is parser.LITERAL else member[0] if how is parser.RANGE else 32])
        elif kind in (parser.ANY, parser.IN, parser.NOT_LITERAL):
            out += b"\xa7"
    return out


def has_literals(found, data):
    return all(any(data.find(c, first, last + len(c)) >= 0 for c in choices) for choices, first, last in found)


def test_each_signature_that_fido_ships_gets_through_with_a_file_made_to_match_it():
    fido, rng, tried = Fido(None), random.Random(7), 0
    signatures = [(entry, one) for entry in fido._fido.formats for one in entry.findall("signature")]
    for entry, signature in signatures:
        ends = {"BOF": b"", "VAR": b"", "IFB": b"", "EOF": b""}
        patterns = [(p.findtext("position"), p.findtext("regex").encode()) for p in signature.findall("pattern")]
        for position, regex in patterns:
            ends[position] += sample(parser.parse(regex), rng)
        head, tail = ends["BOF"] + ends["VAR"] + ends["IFB"], b"before" + ends["EOF"]
        if all(
            (re.match if at == "BOF" else re.search)(regex, tail if at == "EOF" else head) for at, regex in patterns
        ):
            tried += 1
            assert entry in fido._prefilter.candidates(head, tail), entry.findtext("puid")
    assert tried > 0.95 * len(signatures)


def test_few_formats_are_left_for_an_ordinary_file():
    fido = Fido(None)
    for data in (tiff(), image("JPEG"), b"<?xml version='1.0'?><a/>"):
        assert len(fido._prefilter.candidates(data, data)) < 30


def test_what_an_expression_matches_has_its_literals():
    rng, matched = random.Random(11), 0
    pieces = "a b ab \\x61 \\. \\n . .{2} .{0,3} .{1,} .* .? + ? * {2} {,2} | ( (?: (?! (?= (?i) ) ) (?:a|bb) (a|) [ab] [^a] []|] \\A \\Z ^ $ \\d \\\\ {".split()  # noqa: E501, SIM905
    for _ in range(6000):
        regex = "".join(rng.choices(pieces, k=rng.randint(1, 6))).encode()
        try:
            compiled = re.compile(regex)
        except re.error:
            continue
        for anchored in (True, False):
            data = bytes(rng.choices(b"abA", k=rng.randint(0, 2))) + sample(parser.parse(regex), rng)
            for text in (data, data.upper()):
                if (compiled.match if anchored else compiled.search)(text):
                    matched += 1
                    assert has_literals(literals(regex, anchored=anchored), text), (regex, text)
    assert matched > 1000


@pytest.mark.parametrize(
    ("regex", "wanted"),
    [
        (rb"(?s)\A.{0,144}%PDF-1\.4", [Literal((b"%PDF-1.4",), 0, 144)]),
        (rb"(?s)\A(?:II|M)\x00.*end", [((b"II", b"M"), 0, 0), ((b"\0",), 1, 2), ((b"end",), 2, ANYWHERE)]),
        (rb"\Aabc?", [((b"ab",), 0, 0)]),
        (rb"ab|cd", []),
    ],
)
def test_literals(regex, wanted):
    assert literals(regex, anchored=False) == wanted
