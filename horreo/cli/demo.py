"""`horreo demo` takes a sample delivery through ingest, audit and export."""

import shlex
import shutil
import sys
from itertools import count
from pathlib import Path

import click

import horreo
from horreo.cli import audit, export, ingest_common, options, output


@click.command("demo", cls=options.Command)
@click.argument("folder", default="horreo-demo", type=options.PATH)
@options.jobs
def command(folder: Path, jobs: int) -> int:
    """Build a sample delivery, then ingest, audit and export it.

    Everything goes into FOLDER (default: horreo-demo). It can be run again, and never touches another repository.

    \b
    Example:
      horreo demo
    """
    from horreo.demo.sample_bag import BOOK, sample_bag

    bag, repo = sample_bag(folder), folder / "repository"
    _step("1. A supplier delivers a book, a map and five newspaper issues")
    output.echo(f"The bag is {bag}")
    repository = (
        horreo.Repository(repo) if repo.exists() else horreo.Repository.create(repo, institution="Demo Library")
    )

    _step("2. Ingest: verify, identify, validate, and store each item as an AIP")
    with output.progress(bag.name) as progress:
        ingested = repository.ingest(bag, jobs=jobs, progress=progress)
    ingest_common.print_summary(ingested, storing=True)

    _step("3. Audit: read every stored byte again")
    audited = repository.audit(jobs=jobs)
    audit.summarise(audited, repository.path)

    _step("4. Export: a bag for each item, with its whole history")
    to = next(path for n in count(1) if not (path := folder / f"export-{n}").exists())
    export.summarise(repository.export([item.id for item in repository.items()], to), to)

    _step("Try next")
    program = "horreo" if shutil.which("horreo") or Path(sys.argv[0]).name != "horreo" else sys.argv[0]
    master = next(iter(sorted(bag.glob(f"data/*/{BOOK}/tiff/*_0001.tif"))), bag)
    output.echo(f"  export HORREO_REPO={shlex.quote(str(repo))}")
    for arguments in (["list"], ["show", BOOK], ["show", BOOK, "--mets"], ["events", BOOK], ["inspect", str(master)]):
        output.echo(f"  {shlex.join([program, *arguments])}")
    output.echo(f"When you have finished, delete {folder} and unset HORREO_REPO.")

    _step("See it in a browser")
    output.echo(f"  {shlex.join([program, 'serve', '--repo', str(repo)])}")
    output.echo("Then open http://127.0.0.1:8000/ and search for colleita.")
    return int(ingested.outcome != "accepted" or bool(audited.findings))


def _step(title: str) -> None:
    output.echo()
    output.echo(title, "cyan", bold=True)
