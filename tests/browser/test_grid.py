"""The grid under a keyboard and a real clipboard."""

from portal.models import Submission
from tests.browser.inspection import Inspector
from tests.browser.people import PHONE
from tests.web.desks import opened


def test_a_week_is_pasted_once_typed_once_and_sent_without_the_mouse(served, person):
    agency, inspector = served.agency, Inspector()
    products = [agency.product(), agency.product("CRC"), agency.product("CN", "bid-offer-blend")]
    provider = agency.provider()
    hot, cold, china = (f"w{opened(agency, product).id}" for product in products)
    visitor = served.admit(person(served.url, permissions=["clipboard-write"]), provider)
    page = visitor.go("/provider/grid").page

    def after(*keys):
        for key in keys:
            page.keyboard.press(key)
        return page.evaluate("document.activeElement.id")

    def box(selector):
        return page.locator(selector).first.bounding_box()

    # The cells of a column stand under their heading, across the whole page.
    top, below = box(f"#{hot}-0-price"), box(f"#{cold}-0-price")
    assert top["x"] == below["x"]
    assert top["y"] < below["y"]
    assert box("table.week thead")["width"] == box("table.week tbody:last-child")["width"] > 1000
    assert box(f"#{hot}-0-volume_again")["y"] == top["y"]

    page.focus(f"#{hot}-0-price")
    page.evaluate("navigator.clipboard.writeText('Product\\tLast week\\tNow\\nHRC\\t850\\t860')")
    with page.expect_navigation():
        page.keyboard.press("Control+v")
    assert "cannot tell what the column “Last week” holds" in visitor.text
    assert page.input_value(f"#{hot}-0-price") == ""

    page.focus(f"#{hot}-0-price")
    assert after("ArrowDown", "ArrowRight") == f"{cold}-0-volume"
    assert after("1", "2", "ArrowLeft") == f"{cold}-0-volume"  # only the caret has moved
    assert after("ArrowLeft", "ArrowLeft", "ArrowDown", "ArrowLeft") == f"{china}-0-type"
    assert after("ArrowDown", "Tab", "Shift+Enter", "ArrowUp") == f"{hot}-0-price"
    page.focus(f"#{china}-0-marks-0")
    assert after("Enter", "Shift+Tab", "Tab") == f"{china}-0-marks-0"  # nothing was sent
    page.focus(f"#{hot}-0-price")

    page.evaluate("navigator.clipboard.writeText('850\\t1,200\\r\\n990\\t70\\r\\n470\\t\\r\\n')")
    with page.expect_navigation():
        page.keyboard.press("Control+v")
    assert "Lines pasted into the first entry: 3" in visitor.text
    assert page.input_value(f"#{hot}-0-price_again") == ""
    visitor.tab_to("Go to the second entry")
    page.keyboard.press("Enter")
    page.keyboard.type("850\n909\n470\n1200\n70\n")
    assert (after(), agency.all(Submission)) == ("send", [])
    assert "Rows not sent: 1" in visitor.enter().text
    assert "Transaction: 470.00" in visitor.text
    inspector.inspect(visitor)

    page.set_viewport_size(PHONE)
    colour = "table => getComputedStyle(table).backgroundColor"
    assert page.eval_on_selector("table.week", colour) in ("rgba(0, 0, 0, 0)", "rgb(255, 255, 255)")
    inspector.inspect(visitor)
    page.focus(f"#{cold}-0-price")
    assert after("9", "9", "0", "Enter") == f"{cold}-0-volume"
    assert after("Enter", "9", "9", "0") == f"{cold}-0-price_again"
    assert "990.00 USD/short ton; 70 short tons" in visitor.press("Send").text
    assert inspector.faults == []
