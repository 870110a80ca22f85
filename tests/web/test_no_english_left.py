"""Pages and mail outside the staff's, in Chinese, where a word that nobody marked stands out."""

import re

import pytest
from bs4 import BeautifulSoup
from sqlalchemy import event, select, update

from portal.models import Mail, Product, User
from portal.workflow.mail.layout import render
from tests.builders import COMPANIES
from tests.web import planted
from tests.web.getting_in import admitted
from tests.web.routes import routes

ONLY_IN_ENGLISH = ("/admin/", "/assessor/", "/records/", "/api", "/static/")
# What people typed, which is never translated.
TYPED = [
    *planted.PRIVATE.values(),
    *(f"Pat {company}son" for company in COMPANIES),
    *(f"{company} Steel" for company in COMPANIES),
    *("Ada Keeper", "Sam Judge", "Sue Reader", "Cleo Vantongeren", "Ingo Oyelaran"),
    *("Hot-rolled coil", "Cold-rolled coil", "Commercial quality, at the mill."),
    *(", is that right?", "Cap", "us-weekly", "“Product”", "“Price”", "“Volume”", "Customer"),
]
NAMES = [
    "Excel",
    "pandas",
    "JavaScript",
    "Enter",
    "Tab",
    "English",
    "Deutsch",
    "Español",
    "Italiano",
    "Türkçe",
]
# Units, time zones and a token's scopes keep the names that they have in files and the API.
NAMES += ["short ton", "USD/pound", "USD/hundredweight", "USD/tonne", "America/New York"]
NAMES += ["USD/long ton", "USD/kilogram"]
CODES = r"https?://\S+|\S+@\S+|\.(?:csv|xlsx)|[0-9a-f]{64}|^prices$"
NOT_ENGLISH = re.compile("|".join([CODES, *map(re.escape, TYPED + NAMES)]))


def english_in(html):
    soup = BeautifulSoup(html, "lxml")
    for code in soup.select("script, style, code, pre, .code, button[lang]"):
        code.extract()
    texts = [*soup.stripped_strings]
    for name in ("aria-label", "title", "alt", "placeholder", "data-label"):
        texts += [tag[name] for tag in soup.select(f"[{name}]")]
    texts = [" ".join(text.split()) for text in texts]
    return {text for text in texts if re.search("[A-Za-z][a-z]", NOT_ENGLISH.sub("", text))}


def test_an_unmarked_word_is_noticed():
    page = '<p>价格 <b>Send</b> HRC Hot-rolled coil</p><nav aria-label="Main"></nav>'
    assert english_in(page) == {"Send", "Main"}


@pytest.fixture
def world(agency):
    """Everyone has chosen Chinese before their first mail."""

    def choose(_mapper, _connection, user):
        user.language = "zh"

    event.listen(User, "before_insert", choose)
    yield planted.plant(agency)
    event.remove(User, "before_insert", choose)


def test_nothing_for_a_provider_a_subscriber_or_a_stranger_has_english_left(agency, world, site):
    with agency.portal.database.write() as db:
        db.execute(update(Product).values(public_delay_days=0))
    visitors = [admitted(site, world.providers[0]), admitted(site, world.subscriber)]
    left, seen = {}, set()
    for visitor in [*visitors, site.stranger()]:
        for method, path, _ in routes(site.app, world):
            if method != "GET" or path.startswith(ONLY_IN_ENGLISH):
                continue
            answer = visitor.client.get(path, headers={"Accept-Language": "zh"})
            if answer.mimetype == "text/html" and not answer.location:
                left |= dict.fromkeys(english_in(answer.text), path)
                seen |= {path} if answer.status_code == 200 else set()
    assert seen >= {"/login", "/provider/", "/prices/HRC", "/public/HRC", "/notices/1"}

    with agency.portal.database.read() as db:
        mails = {
            mail.kind: mail for mail in db.scalars(select(Mail)) if not mail.user.role.is_staff
        }
        for kind, mail in mails.items():
            left |= dict.fromkeys(english_in(render(agency.portal, mail).html), kind)
    assert len(mails) >= 8
    assert not left, "\n".join(f"{where}: {text}" for text, where in left.items())
