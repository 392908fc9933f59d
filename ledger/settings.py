"""Configuration, from GASLEDGER_* environment variables."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Self

from platformdirs import user_data_path
from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from ledger.errors import BadInput
from tariffs.base.messages import Message
from tariffs.base.values import quoted

# PostgreSQL counts its timeouts in milliseconds, in 32 bits.
_MIN_SECONDS, _MAX_SECONDS = 0.1, 2_000_000
Seconds = Annotated[float, Field(ge=_MIN_SECONDS, le=_MAX_SECONDS)]
# Where an embedded ledger's directory keeps PostgreSQL's files. It exists only once they are whole.
CLUSTER = "postgres"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GASLEDGER_", env_ignore_empty=True)

    database_url: str | None = None
    data: Path | None = None
    actor: str | None = None
    postgres: str | None = None
    window_offset: str | None = None

    @property
    def data_directory(self) -> Path:
        if self.data:
            return self.data.expanduser().absolute()
        # PostgreSQL will not run as root, and its user could not reach root's home.
        return Path("/var/lib/gasledger") if is_root() else user_data_path("gasledger")


class Limits(BaseSettings):
    """How long each kind of wait may last, in seconds. docs/operations.md says what each covers."""

    model_config = Settings.model_config

    lock_timeout: Seconds = 180
    job_lock_timeout: Seconds = 1_800
    stall_timeout: Seconds = 30
    silence_timeout: Seconds = 30
    # For the embedded server to be set up, to start and to stop, and for its lock file.
    embedded_timeout: Seconds = 120
    statement_timeout: Seconds = 21_600
    worker_timeout: Seconds = 300
    client_timeout: Seconds = 60

    @property
    def stuck_after(self) -> float:
        """When monitoring reports a stalled holder of a lock: halfway to its losing the lock."""
        return self.stall_timeout / 2

    @classmethod
    def from_environment(cls) -> Self:
        """Raises BadInput, naming the variable."""
        try:
            return cls()
        except ValidationError as error:
            fault = error.errors()[0]
            variable, value = f"GASLEDGER_{fault['loc'][0]}".upper(), quoted(fault["input"])
            cause = Message(
                "wait.bad_limit", variable=variable, value=value, least=str(_MIN_SECONDS), most=_MAX_SECONDS
            )
            raise BadInput(cause) from None


def spelled(seconds: float) -> str:
    """Return a limit as a message shows it: 30 or 0.5."""
    return f"{seconds:.10g}"


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def make_directory(directory: Path) -> None:
    for parent in reversed(directory.parents):
        if not parent.exists():
            with suppress(FileExistsError):
                parent.mkdir()
                # Whatever the umask, the server's user must be able to pass through what was made for it.
                parent.chmod(parent.stat().st_mode | (0o011 if is_root() else 0))
    directory.mkdir(mode=0o700, exist_ok=True)
