"""List what programs can rely on, one line for each command, option, JSON field, finding code, route and Python name.

`make surface` adds the lines that are new to fixtures/surface/later.txt. No line is ever removed.
"""

import dataclasses
import inspect
import json
import os
import re
import shlex
import sys
import tempfile
from pathlib import Path
from unittest import mock

import click
from click.testing import CliRunner
from flask import Flask

import horreo
from horreo.access.web.application import application
from horreo.cli import main
from horreo.core.finding_codes import CODES

from tests.support.web_server import serving

LISTS = Path(__file__).parents[1] / "fixtures/surface"
BOOK, ISSUE = "demo_pb101", "demo_voz_19080905"

# Each is run with --json on the demo, in this order. Its fields are listed under the words before the first `|`.
COMMANDS = f"""
init | second
check | demo/sample-contract --profile generic
ingest | demo/sample-contract
deliveries |
deliveries | {{delivery}}
inspect | demo/sample-contract/data/demo/{BOOK}/tiff/{BOOK}_0001.tif demo/sample-contract/bagit.txt
search | colleita
search --in titles | voz
search --update |
holdings |
holdings | voz
holdings --year 1908 | voz
location add | spare replica
replicate |
location list |
audit |
status |
list |
show | {BOOK}
events | {BOOK}
export | {BOOK} --to exported
import | exported --repo second
migrate | demo_mp7 --to jp2
rebuild |
withdraw | demo_mp7 --reason Test
bag | exported --to bagged
profile list |
profile show | mdg
schemas list |
"""
PAGES = {
    "/": "/",
    "/deliveries": "/deliveries",
    "/deliveries/ID": "/deliveries/{delivery}",
    "/search": "/search?q=colleita",
    "/serials": "/serials",
    "/serials/KEY": "/serials/{serial}",
    "/items/ID": f"/items/{ISSUE}",
    "/items/ID/pages/N": f"/items/{ISSUE}/pages/1?q=colleita",
}


def listed():
    """Return the lines of every list in fixtures/surface."""
    lines = (line for path in LISTS.glob("*.txt") for line in path.read_text(encoding="utf-8").splitlines())
    return {line for line in lines if not line.startswith("#")}


def command_lines(command=main, name="horreo"):
    yield f"command {name}"
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    yield from (f"command {name} argument {n} {'many' if a.nargs < 0 else 'one'}" for n, a in enumerate(arguments, 1))
    for option in (each for each in command.params if isinstance(each, click.Option)):
        for spelling in (*option.opts, *option.secondary_opts):
            yield f"command {name} {spelling}" if option.is_flag else f"command {name} {spelling} VALUE"
            yield from (f"command {name} {spelling} {choice}" for choice in getattr(option.type, "choices", ()))
        if option.envvar:
            yield f"command {name} ${option.envvar}"
    for child in getattr(command, "commands", ()):
        yield from command_lines(command.commands[child], f"{name} {child}")


def code_lines():
    return (f"code {code}" for code in CODES)


def route_lines():
    with mock.patch.object(Flask, "register_blueprint", autospec=True, side_effect=Flask.register_blueprint) as spy:
        application(mock.Mock(setup=mock.Mock(prefix="")))
    for rule in spy.call_args.args[0].url_map.iter_rules():
        path = re.sub(r"<any\((.*?)\):\w+>", r"{\1}", rule.rule)
        yield from (f"route {method} {re.sub('<.*?>', '*', path)}" for method in rule.methods - {"HEAD", "OPTIONS"})


def python_lines():
    for name in horreo.__all__:
        yield from _python_lines(name, getattr(horreo, name))


def _python_lines(name, value):
    yield f"python {name}"
    if inspect.isroutine(value):
        for n, parameter in enumerate(p for p in inspect.signature(value).parameters.values() if p.name != "self"):
            place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {n + 1}"
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"python {name} {place} {parameter.name}{default}"
    elif isinstance(value, type) and issubclass(value, Exception):
        yield from (f"python {name} is {base.__name__}" for base in value.__mro__[1:-2])
    elif isinstance(value, type):
        if dataclasses.is_dataclass(value):
            yield from (f"python {name}.{field.name}" for field in dataclasses.fields(value))
        else:
            yield from _python_lines(name, value.__init__)
        for member in (member for member in vars(value) if not member.startswith("_")):
            yield from _python_lines(f"{name}.{member}", getattr(value, member))


def _keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}[]")


def _attributes(value, path):
    """Yield the fields of the objects inside a result, which a program reaches without importing their classes."""
    if isinstance(value, list | tuple):
        for inner in value:
            yield from _attributes(inner, f"{path}[]")
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield f"{path}.{field.name}"
            yield from _attributes(getattr(value, field.name), f"{path}.{field.name}")


def _run(*words):
    result = CliRunner().invoke(main, words, catch_exceptions=False, env={"HORREO_REPO": "demo/repository"})
    assert result.exit_code in (0, 1), result.output
    return result.stdout.splitlines()


def result_lines():
    """Run the demo in the current folder, and yield the fields of every result."""
    _run("demo", "demo")
    repository = horreo.Repository("demo/repository")
    names = {"delivery": json.loads(_run("deliveries", "--json")[0])["id"], "serial": repository.serials()[0].key}
    with serving(repository, Path.cwd()) as visitor:
        for name, path in PAGES.items():
            yield from _keys(json.loads(visitor.get(f"/api{path}".format(**names)).body), f"json /api{name} ")
    for line in COMMANDS.format(**names).strip().splitlines():
        name, rest = line.split("|")
        for printed in _run(*name.split(), *shlex.split(rest), "--json"):
            yield from _keys(json.loads(printed), f"json {name}")
    yield from _attributes(repository.search("colleita"), "python Results")
    yield from _attributes(repository.holdings("voz"), "python Holdings")
    yield from _attributes(repository.status(), "python Status")
    yield from _attributes(repository.migrate([BOOK], dry_run=True)[0], "python Migration")


def current():
    """Return today's surface. This writes into the current folder."""
    return {*command_lines(), *code_lines(), *route_lines(), *python_lines(), *result_lines()}


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        new = sorted(current() - listed())
    with target.open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in new)
