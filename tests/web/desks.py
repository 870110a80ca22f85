"""Short cuts through the three desks, for tests of the pricing week."""

from portal.models import Calculation, Publication
from tests.web.browser import pair, squeezed


def opened(agency, product=None):
    """The product's next window, at its opening."""
    window = agency.window(product)
    agency.go(max(agency.now, window.opens_at))
    return window


def panel(agency, *figures):
    """A new provider for each `(price, volume)`, as `Agency.collect` takes them."""
    return dict(zip(agency.providers(len(figures)), figures, strict=True))


def fill(page, window, rows):
    """Ask the page for as many rows as are needed. Returns it, and the fields to type."""
    for _ in rows[1:]:
        page = page.press("Add another price")
    fields = {}
    for number, row in enumerate(rows):
        fields |= pair(window, row=number, **row)
    return page, fields


def send_rows(site, provider, window, *rows):
    page, fields = fill(site(provider).get("/provider/"), window, rows)
    return page.press("Send", fields)


def send(site, provider, window, price, volume=None, **more):
    return send_rows(site, provider, window, {"price": price, "volume": volume, **more})


def twice(page, button, values=None, **more):
    """A double click. Returns the second answer, which is the one that a browser shows."""
    form, data = page.prepare(button, values, **more)
    page.visitor.post(form["action"], data, follow=False)
    return page.visitor.post(form["action"], data)


def admin_page(site, agency, window):
    return site(agency.admin).get(f"/admin/windows/{window.id}")


def review_page(site, agency, window, assessor=None):
    return site(assessor or agency.assessor).get(f"/assessor/windows/{window.id}")


def in_row(page, table, words, link):
    """Follow a link in the row of a table that has these words."""
    for row in page.soup.select(f'[aria-label="{table}"] tbody tr'):
        for found in row.select("a[href]"):
            if words in squeezed(row.get_text(" ")) and squeezed(found.text).startswith(link):
                return page.visitor.get(found["href"])
    raise AssertionError(f"No link “{link}” beside “{words}” in: {page.text}")


def stats(page):
    """The large figures at the top of a page, by label and without their units."""
    found = page.soup.select("dl.stats > div")
    return {squeezed(d.dt.text): squeezed(d.dd.find(string=True)) for d in found}


def steps(page):
    return [squeezed(step.get_text(" ")) for step in page.soup.select("ol.steps li")]


def runs(agency, window):
    """Each stored run's kind and price, oldest first."""
    stored = agency.all(Calculation, Calculation.window_id == window.id)
    return [(run.kind, run.price and f"{run.price:.2f}") for run in stored]


def publish(site, agency, window):
    """Release an approved price in the browser, and wait for its time."""
    admin_page(site, agency, window).press("Release")
    agency.go(window.publishes_at)
    return agency.all(Publication, Publication.window_id == window.id)[-1]
