"""Describes what callers can name: Python's exports, the commands' flags and the routes."""

import inspect
import re

import gasledger
from tests.released.recordings import attributes_of, fields_of

# Public by their spelling alone: they take the ledger's inner objects, which no caller has.
_INNER = ("of", "set_amount", "count", "index")


def parameters_of(function):
    return [
        {"name": name, "kind": each.kind.name, "default": None if each.default is each.empty else repr(each.default)}
        for name, each in inspect.signature(function).parameters.items()
    ]


def exports():
    found = {}
    for name in gasledger.__all__:
        if inspect.isclass(kind := getattr(gasledger, name)):
            methods = inspect.getmembers(kind, inspect.isfunction)
            found[name] = {
                "bases": [each.__name__ for each in kind.__mro__[1:] if each.__name__ in (*gasledger.__all__, "tuple")],
                "fields": fields_of(kind),
                "attributes": attributes_of(kind),
                "code": kind.code if issubclass(kind, Exception) else None,
                "methods": [method for method, _ in methods if method[0] != "_" and method not in _INNER],
            }
    return found


def signatures():
    methods = [f"{name}.{method}" for name, each in exports().items() for method in each["methods"]]
    return {name: parameters_of(exported(name)) for name in ("Ledger", "read_events", *methods)}


def exported(name):
    first, _, method = name.partition(".")
    return getattr(getattr(gasledger, first), method) if method else getattr(gasledger, first)


def flags_of(client, command):
    """Gives the flags that a command's help lists, and nothing of its wording."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", client.command(*command.split(), "--help").out)
    listed = re.findall(r"^[│ *]{1,8}((?:--?[a-z][a-z-]*[ ,/]+)+)", text, re.MULTILINE)
    return sorted(set(re.findall(r"--?[a-z][a-z-]*", " ".join(listed))))


def routes(client):
    """Gives each route's parameters, and whether each is required."""
    return {
        f"{method.upper()} {path}": {
            f"{each['in']} {each['name']}": each.get("required", False) for each in operation.get("parameters", ())
        }
        for path, operations in client.request("GET", "/openapi.json").json()["paths"].items()
        for method, operation in operations.items()
    }
