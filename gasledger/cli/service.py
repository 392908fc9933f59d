"""Commands for the HTTP service and its tokens."""

from typing import Annotated

import typer

from gasledger import logs
from gasledger.cli.output import note, print_json, print_table, say
from gasledger.cli.session import Json, open_ledger, open_view
from gasledger.services.opening import checked_actor
from ledger.admission.sender import Role
from ledger.store import tokens
from tariffs.base.values import JAPAN

app = typer.Typer()
token = typer.Typer(no_args_is_help=True, help="Create, list and revoke the HTTP service's tokens.")
_PANEL = "Service"
app.add_typer(token, name="token", rich_help_panel=_PANEL)

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="Recorded as the actor of the token's events.")]


@token.command()
def create(
    name: TokenName,
    role: Annotated[Role, typer.Option(help="A writer appends, an auditor reads, an operator does all.")],
    as_json: Json = False,
) -> None:
    """Print a new token, once."""
    with open_view() as view, view.database.connection() as connection:
        secret = tokens.create(connection, checked_actor(name or " "), role)
    print_json({"name": name, "role": role, "token": secret}) if as_json else print(secret)
    note("Keep it now: only its hash is stored.")


@token.command("list")
def list_tokens(as_json: Json = False) -> None:
    """Names and roles; never the tokens themselves."""
    with open_view() as view, view.database.connection() as connection:
        records = tokens.records(connection)
    rows = [
        (*each[:2], *(at and at.astimezone(JAPAN).isoformat(timespec="seconds") for at in each[2:])) for each in records
    ]
    if as_json:
        for row in rows:
            print_json(dict(zip(tokens.TokenRecord._fields, row, strict=True)))
    else:
        print_table(("name", "role", "created", "revoked"), rows, "No tokens.")


@token.command()
def revoke(name: TokenName) -> None:
    """Stop a token from working."""
    with open_view() as view, view.database.connection() as connection:
        tokens.revoke(connection, checked_actor(name or " "))
    say(f"Revoked {name}.")


@app.command(rich_help_panel=_PANEL)
def serve(
    host: Annotated[str, typer.Option(envvar="GASLEDGER_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="GASLEDGER_PORT", min=0, max=65_535, help="0 takes a free one.")] = 8000,
) -> None:
    """The HTTP API and the console."""
    from gasledger.http.server import listen, serve_until_stopped

    with listen(host, port) as socket, open_ledger() as ledger:
        logs.configure()
        serve_until_stopped(ledger, socket)
