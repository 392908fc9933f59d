import pytest
from fastapi.testclient import TestClient

from gasledger.http.app import create_app
from tests.support.events import start
from tests.support.service import make_tokens


@pytest.fixture
def api(ledger, url):
    """Sends a request to the service in this process, and returns the response. A body makes it a POST."""
    tokens = make_tokens(url)
    with TestClient(create_app(ledger)) as client:

        def request(path, body=None, *, role="operator", language=None, status=200):
            headers = {"Authorization": f"Bearer {tokens[role]}"} if role else {}
            headers |= {"Accept-Language": language} if language else {}
            sent = {"content" if isinstance(body, bytes) else "json": body}
            response = client.request("GET" if body is None else "POST", path, headers=headers, **sent)
            assert response.status_code == status, response.text
            return response

        yield request


@pytest.fixture
def two_contracts(ledger):
    """The id of one has zeros that a spreadsheet may drop."""
    ledger.append([start(contract="007"), start(contract="C-2")])
