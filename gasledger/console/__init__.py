"""The console: server-rendered pages for auditors and operators."""

from fastapi import FastAPI


def mount(app: FastAPI) -> None:
    pass
