import pytest
from playwright.sync_api import expect

from gasledger.demo import story
from tariffs.base.months import months_through
from tests.support.browser import browser_window, needs_chromium, take_picture
from tests.support.console import SHORTFALL_KEY, address, bill_a_year
from tests.support.service import make_tokens, serving


@pytest.mark.slow
@needs_chromium
def test_an_operator_signs_in_searches_opens_an_amount_travels_in_time_and_waives(ledger, url):
    name = "見本 <b>旅館</b>"
    bill_a_year(ledger, "Y/1", name)
    before = ledger.position()
    with serving(url) as service, browser_window("en-GB") as window:
        page = window.new_page()
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        charges = page.locator("#charges")

        def follow(words, within=page):
            within.get_by_role("link", name=words, exact=True).first.click()

        def enter(label, text):
            page.get_by_label(label).fill(text)
            with page.expect_navigation():
                page.keyboard.press("Enter")

        page.goto(f"{service.address}/contracts")
        enter("Token", make_tokens(url)["operator"])
        page.keyboard.press("Tab")
        expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
        enter("Number, name, kana", "旅館")
        follow("Y/1")
        expect(page.get_by_role("heading", level=1)).to_contain_text(name)

        follow("209,746", charges)
        volume = page.get_by_role("row").filter(has_text="77.11 × 2,000 m³")
        expect(volume).to_contain_text("別表1, 7(3)")
        page.get_by_role("row").filter(has_text="24,000 − 22,000").get_by_role("link").last.click()
        expect(page.get_by_role("row", name="Index 24000")).to_be_visible()

        follow("Y/1")
        enter("As of", "2024-12-31")
        expect(page.get_by_text("Not the present")).to_be_visible()
        expect(charges.get_by_role("link", name="209,746")).to_have_count(8)
        assert "as_of=2024-12-31" in page.url
        follow("Back to the present")

        follow("154,220", charges)
        follow("Waive")
        enter("Reason", "長期のお取引")
        expect(page.get_by_role("row", name="In all")).to_contain_text("−154,220")
        assert ledger.position() == before
        page.get_by_role("button", name="Confirm and record").click()
        expect(page.get_by_role("status")).to_contain_text("Recorded")

        follow("Y/1")
        follow("日本語")
        expect(charges.get_by_role("row", name="契約年間引取量未達補償料")).to_contain_text("免除")
        enter("記録時点", str(before))
        expect(charges.get_by_role("link", name="154,220")).to_be_visible()

    (waiver,) = ledger.events(after=before)
    assert (waiver.actor, waiver.event["charge"], waiver.event["amount"]) == ("the-operator", SHORTFALL_KEY, 0)
    assert all(request.startswith(f"{service.address}/") for request in requests) and not errors


@pytest.mark.slow
@needs_chromium
def test_penalties_fit_their_columns_and_a_picked_day_stays_visible(ledger, url):
    ledger.append(story.opening_events())
    for month in months_through(story.FIRST_MONTH, story.LAST_MONTH):
        ledger.append(story.events_of(month))
    charges = [(each.contract, charge) for each in ledger.statements() for charge in each.charges]
    penalties = {(contract, charge.kind): charge.key for contract, charge in charges if charge.kind != "bill"}
    assert len({contract for contract, _ in penalties}) >= 2
    with serving(url) as service, browser_window("ja-JP") as window:
        page = window.new_page()
        page.goto(service.address)
        page.get_by_label("トークン").fill(make_tokens(url)["auditor"])
        page.get_by_role("button", name="サインイン").click()
        for (contract, kind), key in penalties.items():
            page.goto(service.address + address("/charge", contract=contract, key=key))
            take_picture(page, f"penalty-{contract}-{kind}")
            page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            cells = page.locator(".steps td, .steps th")
            overflowing = "all => all.filter(each => each.scrollWidth > each.clientWidth).map(each => each.innerText)"
            assert cells.count() and cells.evaluate_all(overflowing) == []
            rows = page.locator(".steps tr:not(.nested)")
            cited = rows.evaluate_all("all => all.map(row => [...row.querySelectorAll('a')].map(link => link.href))")
            assert all(len(links) == len(set(links)) for links in cited)

        calendar = page.locator(".calendar")
        blank = calendar.bounding_box()["width"]
        calendar.click()
        # The calendar is a window of its own, which gives no sign that it has opened.
        page.wait_for_timeout(1_500)
        page.keyboard.press("ArrowRight")
        page.keyboard.press("Enter")
        expect(calendar).not_to_have_value("")
        page.get_by_role("heading", level=1).click()
        take_picture(page, "day-picked")
        assert calendar.bounding_box()["width"] > 2 * blank
