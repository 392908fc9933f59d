import pytest
from fastapi.testclient import TestClient

from gasledger.api import context_of
from gasledger.console import PAGES
from gasledger.http.app import create_app
from gasledger.services.tokens import revoke_token
from ledger.errors import Unavailable
from tests.support.console import SHORTFALL_KEY, Visitor, address, bill_a_year
from tests.support.service import make_tokens

WAIVER = address("/decide", action="waive", contract="Y-1", key=SHORTFALL_KEY)


@pytest.fixture
def tokens(url):
    return make_tokens(url)


@pytest.fixture
def visitor(ledger):
    with TestClient(create_app(ledger), headers={"Accept": "text/html"}) as client:
        yield Visitor(client)


def test_only_the_sign_in_page_and_its_stylesheet_are_open(visitor, tokens):
    paths = [page.path for page in PAGES] + ["/nowhere"]
    # A writer cannot sign in, but can set the cookie by hand.
    for headers in ({}, {"Cookie": "gasledger_session=guess"}, {"Cookie": f"gasledger_session={tokens['writer']}"}):
        answers = {path: visitor.client.get(path, headers=headers, follow_redirects=False) for path in paths}
        assert {path for path, answer in answers.items() if answer.status_code != 303} == {"/sign-in", "/console.css"}
        assert answers["/contracts"].headers["location"] == "/sign-in?next=/contracts"
    assert "not in use" in visitor.sign_in("guess", 403).text
    assert "may not read" in visitor.sign_in(tokens["writer"], 403).text
    assert "gasledger_session" not in visitor.client.cookies


def test_a_session_is_for_pages_only_and_ends_with_sign_out_or_revocation(visitor, tokens, ledger, monkeypatch):
    monkeypatch.setattr("gasledger.http.access._TRUSTED_SECONDS", 0)
    overview = visitor.sign_in(tokens["auditor"])
    cookie = overview.response.history[0].headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and "Secure" not in cookie
    assert tokens["auditor"] not in overview.response.text
    assert overview.response.headers["content-security-policy"].startswith("default-src 'none';")
    assert visitor.client.get("/v1/events").status_code == 401
    assert not {page.path for page in PAGES} & set(visitor.client.get("/openapi.json").json()["paths"])

    visitor.client.post("/sign-out", data={"csrf": overview.fields["csrf"]})
    assert visitor.get("/").response.url.path == "/sign-in"
    visitor.sign_in(tokens["auditor"])
    revoke_token(context_of(ledger), "the-auditor")
    assert visitor.get("/").response.url.path == "/sign-in"


def test_sign_in_leads_on_only_to_a_local_path(visitor, tokens):
    def landing(wanted):
        form = visitor.get(address("/sign-in", next=wanted))
        data = form.fields | {"token": tokens["auditor"]}
        return visitor.client.post(form.all("form")[-1]["action"], data=data, follow_redirects=False).headers[
            "location"
        ]

    for local in ("/docs", "/contract?id=A%2F1&as_of=2024-06-01"):
        assert landing(local) == local
    for other in ("//x.invalid", "https://x.invalid", "/\\x.invalid", "/\t/x.invalid", "javascript:1", "/a\r\nb: c"):
        assert landing(other) == "/"


def test_sign_in_works_behind_a_proxy_that_ends_tls(visitor, tokens):
    form = visitor.get("/sign-in")
    for headers in (
        {"Origin": "https://testserver"},
        {"Origin": "https://gas.invalid", "X-Forwarded-Host": "gas.invalid"},
        {"Origin": "https://gas.invalid", "Sec-Fetch-Site": "same-origin"},
        {"X-Forwarded-Proto": "https"},
    ):
        data = form.fields | {"token": tokens["auditor"]}
        answer = visitor.client.post("/sign-in", data=data, headers=headers, follow_redirects=False)
        assert answer.status_code == 303 and "Secure" in answer.headers["set-cookie"]


def test_no_form_is_taken_from_another_site(visitor, tokens, ledger):
    bill_a_year(ledger)
    sign_in, position = visitor.get("/sign-in"), ledger.position()
    auditors = visitor.sign_in(tokens["auditor"]).fields["csrf"]
    visitor.sign_in(tokens["operator"])
    confirmation = visitor.submit(visitor.get(WAIVER), reason="agreed")
    elsewhere = (
        {"Origin": "http://x.invalid"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    )
    for form, fields in ((sign_in, {"token": tokens["auditor"]}), (confirmation, {"step": "confirm"})):
        for csrf in ("", "あ", auditors):
            assert "another site" in visitor.submit(form, 403, csrf=csrf, **fields).text
        for headers in elsewhere:
            assert "another site" in visitor.submit(form, 403, headers, **fields).text
        assert "too large" in visitor.submit(form, 413, padding="x" * 70_000, **fields).text
    assert visitor.client.post("/sign-out").status_code == 403
    assert visitor.client.post(WAIVER, content=b"csrf=\xff").status_code == 400
    assert "the-operator" in visitor.get("/").text
    assert ledger.position() == position


def test_only_an_operator_decides_and_only_in_the_present(visitor, tokens, ledger):
    bill_a_year(ledger)
    charge, position = address("/charge", contract="Y-1", key=SHORTFALL_KEY), ledger.position()

    def offers(url):
        return [link for link in visitor.get(url).links if link.startswith("/decide")]

    visitor.sign_in(tokens["operator"])
    confirmation = visitor.submit(visitor.get(WAIVER), reason="agreed")
    assert len(offers(charge)) == 2 and offers("/contract?id=Y-1")
    assert not offers(f"{charge}&as_of=2025-05-01")
    assert "in the present" in visitor.get(f"{WAIVER}&known_at={position}", 422).text

    csrf = visitor.sign_in(tokens["auditor"]).fields["csrf"]
    assert not offers(charge) and not offers("/contract?id=Y-1")
    assert "only an operator" in visitor.get(WAIVER, 403).text
    assert "only an operator" in visitor.submit(confirmation, 403, step="confirm", csrf=csrf).text
    assert ledger.position() == position


def test_errors_are_pages(visitor, tokens, monkeypatch):
    visitor.sign_in(tokens["operator"])
    for url, status, words in (
        ("/nowhere", 404, "no such page"),
        ("/contract?id=Z", 404, "no contract 'Z'"),
        ("/contract?id=%00", 404, "no contract"),
        ("/event?id=%00", 404, "no event"),
        ("/attention?after=%00", 422, "not a contract's id"),
        ("/invoice.pdf?number=7", 404, "no invoice 7"),
        ("/invoices?min_total=lots", 422, "not a number"),
        ("/prices?tariff=tsuyama-fuel-cell&month=2024-05", 404, "lack the imports"),
        ("/tariffs?as_of=2025-02-30", 422, "no such day"),
        ("/?known_at=99999&lang=ja", 422, "記録番号99999はありません"),
    ):
        assert words in visitor.get(url, status).text
    assert visitor.client.get("/v1/nowhere").json()["code"] == "not_found"

    for error, status in ((Unavailable("secret host"), 503), (KeyError("secret host"), 500)):

        def fail(*_, error=error):
            raise error

        monkeypatch.setattr("projections.queries.view.View.at", fail)
        assert "secret host" not in visitor.get("/", status).text
        assert ("Retry-After" in visitor.client.get("/").headers) == (status == 503)
