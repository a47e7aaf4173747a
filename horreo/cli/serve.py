"""`horreo serve` runs the web catalogue."""

from pathlib import Path

import click

from horreo.cli import options, output


@click.command("serve", cls=options.Command)
@options.repo
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    metavar="N",
    help="The port. Default: 8000. With 0, any free port.",
)
@click.option("--host", default="127.0.0.1", metavar="ADDRESS", help="The address to listen on. Default: 127.0.0.1.")
@click.option("--url", metavar="URL", help="The site's public address, if it is behind a proxy.")
@click.option("--allow-host", "allowed", multiple=True, metavar="NAME", help="Another host name to accept. Repeatable.")
@click.option(
    "--password-file",
    type=options.PATH,
    metavar="FILE",
    help="A file that holds the staff password. Default: $HORREO_PASSWORD.",
)
@click.option("--cache", type=options.PATH, metavar="DIR", help="Preview cache. Default: ~/.cache/horreo/previews.")
@click.option("--cache-mb", type=click.IntRange(1), default=2000, metavar="N", help="Cache size limit. Default: 2000.")
@options.as_json
def command(
    repo: Path,
    port: int,
    host: str,
    url: str | None,
    allowed: tuple[str, ...],
    password_file: Path | None,
    cache: Path | None,
    cache_mb: int,
    as_json: bool,
) -> None:
    """Serve the web catalogue and OAI-PMH.

    Pages are at /, JSON under /api and OAI-PMH at /oai. Nothing stored is changed. If a password is set, visitors who
    do not give it see only what is public. A password is required if other machines can reach the site.

    \b
    Example:
      horreo serve --repo archive
      horreo serve --repo archive --url https://archive.example.org --password-file staff.txt
    """
    from horreo.access.web.server import serve
    from horreo.access.web.site_settings import read_site_settings
    from horreo.storage.repository_folder import open_store

    setup = read_site_settings(host, url, allowed, password_file)

    def on_ready(address: str) -> None:
        if as_json:
            output.emit({"listening": address, "url": f"{setup.url}/" if setup.url else address})
            return
        output.echo(f"Open {address}" + (f" (for visitors, {setup.url}/)" if setup.url else ""), bold=True)
        if setup.password:
            output.echo("Staff sign in with the password. Others see what is open to the public.")
        else:
            output.echo(
                "There is no password, so anyone on this machine sees everything. Set one before using a proxy."
            )
        output.echo("Ctrl-C stops it.")

    serve(open_store(repo), setup, port=port, cache=cache, cache_mb=cache_mb, on_ready=on_ready)
