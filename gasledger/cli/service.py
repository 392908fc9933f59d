"""Commands for the HTTP service and its tokens."""

from datetime import datetime
from typing import Annotated

import typer

from gasledger import logs
from gasledger.api import ledger_on
from gasledger.cli.output import deliver, note, print_json, say
from gasledger.cli.session import Json, location, open_context, parser
from gasledger.services import tokens
from gasledger.services.opening import unprepared
from gasledger.services.starting import prepare_when_reachable
from gasledger.services.types import Role
from tariffs.base.messages import Message

app = typer.Typer()
token = typer.Typer(no_args_is_help=True, help="Create, list and revoke the HTTP service's tokens.")
app.add_typer(token, name="token")

TokenName = Annotated[
    str, typer.Argument(metavar="NAME", help="The token's name, which its events have as their actor.")
]


@token.command()
def create(
    name: TokenName,
    role: Annotated[Role, typer.Option(help="A writer appends, an auditor reads, an operator does all.")],
    types: Annotated[
        list[str] | None,
        typer.Option(
            "--type", "--types", metavar="TYPE", help="Limit it to these event types. Repeat it, or use commas."
        ),
    ] = None,
    expires: Annotated[
        datetime | None,
        typer.Option(
            parser=parser(tokens.expiry_from),
            metavar="DATE|INSTANT",
            help="Its last day, or the instant at which it stops working.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Print a new token, once."""
    allowed = [part.strip() for given in types for part in given.split(",")] if types else None
    with open_context() as context:
        secret = tokens.create_token(context, name, role, allowed, expires)
    print_json({"name": name, "role": role, "token": secret}) if as_json else print(secret)
    note(Message("cli_operation.keep_token"))


@token.command("list")
def list_tokens(as_json: Json = False) -> None:
    """Names, roles and limits; never the tokens themselves."""
    with open_context() as context:
        rows = tokens.token_list(context)
    deliver(tokens.TokenRow, rows, as_json, output=None, encoding="utf-8", empty=Message("cli_operation.no_tokens"))


@token.command()
def revoke(name: TokenName) -> None:
    """Stop a token from working."""
    with open_context() as context:
        tokens.revoke_token(context, name)
    say(Message("cli_operation.revoked", name=name))


@app.command()
def serve(
    host: Annotated[str, typer.Option(envvar="GASLEDGER_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(envvar="GASLEDGER_PORT", min=0, max=65_535, help="0 takes a free one.")] = 8000,
) -> None:
    """The HTTP API and the console."""
    from gasledger.http.server import listen, serve_until_stopped

    logs.configure()
    # Programs read the address from the log's first line, so word of a new ledger comes after it.
    with (
        logs.postponed("gasledger.opening") as release,
        listen(host, port) as socket,
        unprepared(location()) as context,
    ):
        prepared = prepare_when_reachable(context)
        serve_until_stopped(ledger_on(context), socket, on_listening=release, prepared=prepared)
