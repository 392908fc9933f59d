"""A ledger with something for every page of the console, and a visitor who reads its pages."""

import html
import re
import time
from collections import Counter
from contextlib import contextmanager
from html.parser import HTMLParser
from types import SimpleNamespace
from urllib.parse import parse_qs, urlencode, urlsplit

from fastapi.testclient import TestClient

from gasledger import Ledger
from gasledger.http.app import create_app
from tests.support.events import GENERAL, YAMATO, YAMATO_TERMS, averages, pay, reads, start
from tests.support.service import make_tokens

# Each month is 55,526.57 + 77.11 × 2,000 m³, and the year falls (26,000 − 24,000 m³) × 77.11 short of its take.
BILL, SHORTFALL, SHORTFALL_KEY = 209_746, 154_220, "take_shortfall/2025-04-10"


DOWNLOADS = ("/invoice.pdf", "/report-file", "/task-file", "/template")


def bill_a_year(ledger, contract="Y-1", name="見本 旅館"):
    """Returns the reads. The first bill is paid."""
    opening = {"customer": {"name": name}, "supply_point": "SP-77", "general_tariff": GENERAL, "terms": YAMATO_TERMS}
    year = reads("2024-05", [2000] * 12, contract)
    ledger.append([*averages("2024-05", "2025-04"), start(YAMATO, contract=contract, **opening), *year[:1]])
    ledger.run("2024-05-10")
    ledger.append([pay("2024-05-20", BILL, contract), *year[1:]])
    ledger.run("2025-04-10")
    return year


@contextmanager
def own_console(server):
    """Yields a new ledger with its URL, and an operator and an auditor who have signed in. Tests may share it."""
    with server.database(set_up=True) as url, Ledger(url, actor="test") as ledger:
        tokens, app = make_tokens(url), create_app(ledger)
        with TestClient(app, headers={"Accept": "text/html"}) as client:
            operator, auditor = Visitor(client), Visitor(TestClient(app))
            auditor.client.portal = client.portal
            operator.sign_in(tokens["operator"])
            auditor.sign_in(tokens["auditor"])
            yield SimpleNamespace(url=url, ledger=ledger, operator=operator, auditor=auditor, tokens=tokens)


def address(path, **query):
    return f"{path}?{urlencode(query)}"


class Page(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.response, self.elements, self._texts = response, [], []
        self.feed(response.text)
        self.text = " ".join(" ".join(self._texts).split())
        self.links = [fields["href"] for fields in self.all("a")]
        # What a browser would send.
        sent = (fields for fields in self.all("input") if fields.get("type") != "checkbox" or "checked" in fields)
        self.fields = {fields["name"]: fields.get("value", "") for fields in sent if fields.get("type") != "file"}
        for tag, fields in self.elements:
            if tag == "select":
                select = fields["name"]
            elif tag == "option" and "selected" in fields:
                self.fields[select] = fields["value"]

    def all(self, tag):
        return [fields for name, fields in self.elements if name == tag]

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self._texts.append(data)


class Visitor:
    def __init__(self, client):
        self.client = client

    def get(self, url, status=200, **options):
        return self._page(self.client.get(url, **options), status)

    def submit(self, page, status=200, headers=None, files=None, **fields):
        """The page's last form, which is its own."""
        action = page.all("form")[-1]["action"]
        return self._page(self.client.post(action, data=page.fields | fields, files=files, headers=headers), status)

    def record(self, url, **fields):
        """Fills in a form, previews it and confirms it. Returns the page of the event."""
        recorded = self.submit(self.submit(self.get(url), step="preview", **fields), step="confirm")
        assert recorded.response.url.params["recorded"] == "1"
        return recorded

    def finished(self, page):
        """The page of a task, once its work has ended."""
        while "refresh" in page.response.headers:
            time.sleep(0.05)
            page = self.get(str(page.response.url))
        return page

    def sign_in(self, token, status=200):
        return self.submit(self.get("/sign-in"), status, token=token)

    def _page(self, response, status):
        assert response.status_code == status, (response.url, response.text)
        assert response.headers["content-type"] == "text/html; charset=utf-8"
        return Page(response)


def crawl(visitor, first, pages_a_kind):
    """Yield the pages that links lead to, up to a number of each kind."""
    waiting, seen, visits = [first], {first}, Counter()
    for url in waiting:
        parts = urlsplit(url)
        query = parse_qs(parts.query)
        kind = parts.path, *sorted(query), *(query.get(name, [""])[0] for name in ("action", "report", "form", "do"))
        if visits[kind] < pages_a_kind and parts.path not in ("", *DOWNLOADS) and "lang=" not in url:
            visits[kind] += 1
            yield (page := visitor.get(url))
            waiting += [link for link in dict.fromkeys(page.links) if link not in seen]
            seen.update(page.links)


def english_in(markup):
    """Return the texts that have two English words running, or the name of a field or a type of event.

    What is marked as English is left out, and so are commands and ids.
    """
    markup = re.sub(r'<code>.*?</code>|<(\w+) [^>]*(lang="en"|class="id).*?</\1>', "", markup)
    texts = re.split(r"<[^>]*>", markup) + re.findall(r'(?:aria-label|placeholder)="(.*?)"', markup)
    english = re.compile(
        r"(?<![a-z_-])[A-Za-z]+,? [a-z]{2,}(?![a-z_-])|(?<![\w/:])[a-z]+_[a-z_]+(?![\w/])|--[a-z]", re.ASCII
    )
    return {text.strip() for text in map(html.unescape, texts) if english.search(text)}
