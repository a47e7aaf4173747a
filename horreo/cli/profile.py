"""`horreo profile` lists and prints profiles."""

import click

from horreo.cli import options, output


@click.group("profile")
def command() -> None:
    """List the built-in contract profiles, or show one."""


@command.command("list", cls=options.Command)
@options.as_json
def list_(as_json: bool) -> None:
    """List the built-in profiles.

    \b
    Example:
      horreo profile list
    """
    from horreo.config.profile import built_in_names, source_text

    rows = [(name, source_text(name).partition("\n")[0].removeprefix("# ")) for name in built_in_names()]
    if as_json:
        for name, summary in rows:
            output.emit({"name": name, "summary": summary})
    else:
        output.table(rows, ("Profile", "Summary"))


@command.command("show", cls=options.Command)
@click.argument("name", metavar="NAME|FILE")
@click.option("--source", is_flag=True, help="Print the file as it is written, with its comments.")
@options.as_json
def show(name: str, source: bool, as_json: bool) -> None:
    """Print a profile's rules as TOML, including those that it inherits.

    \b
    Example:
      horreo profile show mdg
    """
    from horreo.config.profile import load_profile, profile_text, source_text

    profile = load_profile(name)
    if as_json:
        output.emit(profile.model_dump(mode="json"))
        return
    for line in (source_text(name) if source else profile_text(profile)).splitlines():
        output.echo(line.expandtabs())
