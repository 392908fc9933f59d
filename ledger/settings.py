"""Configuration, from GASLEDGER_* environment variables."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path
from pydantic_settings import BaseSettings, SettingsConfigDict


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GASLEDGER_", env_ignore_empty=True)

    database_url: str | None = None
    data: Path | None = None
    actor: str | None = None

    @property
    def data_directory(self) -> Path:
        if self.data:
            return self.data.expanduser().absolute()
        # PostgreSQL will not run as root, and its user could not reach root's home.
        return Path("/var/lib/gasledger") if is_root() else user_data_path("gasledger")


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
