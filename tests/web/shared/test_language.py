"""Who reads which language, on pages and in mail, and what stays in English."""

import re

import pytest

from portal.models import Mail, Role, User
from portal.workflow.access.choosing_languages import choose_language
from portal.workflow.mail.layout import render
from tests.web.api.builders import token_for
from tests.web.browser import pair, squeezed
from tests.web.getting_in import admitted, every_table, token_of

GERMAN = {"Accept-Language": "de-AT, en;q=0.5"}
CHINESE_LETTER = re.compile(r"[\u4e00-\u9fff]|\\u[4-9][0-9a-f]{3}")


def heading(page):
    return page.soup.h1.text


def footer(page):
    return squeezed(page.soup.footer.get_text(" "))


@pytest.mark.parametrize(
    ("asked", "tag", "title", "warning"),
    [
        ("de-AT", "de", "Anmelden", "Sprachmodell übersetzt und nicht von einem Muttersprachler"),
        ("es-MX", "es", "Iniciar sesión", "modelo de lenguaje y no la ha revisado un hablante"),
        ("fr, it;q=0.8", "it", "Accedi", "modello linguistico e non è stata rivista da un madre"),
        ("tr", "tr", "Oturum aç", "dil modeli tarafından çevrilmiş ve ana dili Türkçe olan biri"),
        ("zh-CN", "zh-Hans", "登录", "由语言模型翻译，未经母语人士审校"),
    ],
)
def test_a_page_follows_the_browser_and_says_that_no_native_speaker_reviewed_it(
    site, asked, tag, title, warning
):
    page = site.stranger().get("/login", headers={"Accept-Language": asked})
    assert (page.soup.html["lang"], heading(page)) == (tag, title)
    assert warning in footer(page)
    page = site.stranger().get("/login", headers={"Accept-Language": "fr, de;q=0"})
    assert (heading(page), "translated" in footer(page)) == ("Sign in", False)


def test_a_stranger_switches_with_a_plain_form_and_comes_back_to_the_page(site):
    visitor = site.stranger()
    form, data = visitor.get("/password?from=mail", headers=GERMAN).prepare("Italiano")
    assert form["method"] == "get"
    page = visitor.get(form["action"], query_string=data)
    assert page.response.request.full_path == "/password?from=mail"
    assert heading(page) == "Richiedi un link per una nuova password"
    assert heading(visitor.get("/login", headers=GERMAN)) == "Accedi"
    assert visitor.get("/language?language=../xx").status == 404


def test_the_switcher_leads_nowhere_but_this_site(site):
    for back in ("https://else.example/", "//else.example", "/\\else.example", "/\t/else.example"):
        asked = {"language": "de", "back": back}
        page = site.stranger().get("/language", query_string=asked, follow=False)
        assert page.response.location == "/"


def test_a_choice_goes_with_the_account_and_a_link_cannot_change_it(agency, site):
    sue = agency.person("Sue Reader", Role.SUBSCRIBER)
    visitor = admitted(site, sue)
    assert heading(visitor.get("/account").press("Türkçe")) == "Hesabınız"
    visitor.get("/language?language=es")
    assert heading(admitted(site, sue).get("/account", headers=GERMAN)) == "Hesabınız"


def test_staff_read_english_whatever_their_browser_asks(agency, site):
    visitor = admitted(site, agency.admin)
    visitor.post("/language", {"language": "de", "csrf_token": token_of(visitor)})
    page = visitor.get("/account", headers=GERMAN)
    assert heading(page) == "Your account"
    assert page.soup.select("form.languages") == []
    assert agency.all(User, User.language.is_not(None)) == []


def test_mail_goes_in_each_recipients_language_and_records_stay_english(agency, site):
    agency.product()
    pat = agency.provider()
    uwe = agency.person("Uwe Roth", Role.PROVIDER, pat.contributor_id, "uwe@aldgrove.example")
    agency.person("Eve Plain", Role.PROVIDER, pat.contributor_id, "eve@aldgrove.example")
    agency.do(pat, choose_language, "zh")
    admitted(site, uwe).get("/account", headers=GERMAN)
    window = agency.window()
    agency.go(window.opens_at)
    visitor = admitted(site, pat)
    page = visitor.get("/provider/").press("提交", pair(window, "1,850.50", "1,200"))
    assert heading(page) == "您的回执"
    assert "1,850.50" in page.text  # the language does not change how figures are read
    visitor.get("/complaints/new").press("提交", text="Too high.")

    def sent(mail):
        return mail.said["subject"], render(agency.portal, mail).text.splitlines()[0]

    with agency.portal.database.read() as db:
        mails = db.query(Mail).all()
        receipts = {sent(mail) for mail in mails if mail.kind == "receipt"}
        to_staff = [sent(mail) for mail in mails if mail.user_id == agency.admin.id]
    assert receipts == {
        ("回执：Hot-rolled coil", "Pat Aldgroveson，您好："),
        ("Beleg: Hot-rolled coil", "Guten Tag Uwe Roth,"),
        ("Receipt: Hot-rolled coil", "Dear Eve Plain,"),
    }
    assert {greeting for _, greeting in to_staff} == {"Dear Ada Keeper,"}
    assert not CHINESE_LETTER.search(str(to_staff))

    tables = every_table(agency.portal)
    in_chinese = [name for name, rows in tables.items() if CHINESE_LETTER.search(str(rows))]
    assert in_chinese == [Mail.__tablename__]
    log = admitted(site, agency.admin).get("/records/log", headers={"Accept-Language": "zh"})
    assert not CHINESE_LETTER.search(log.text.replace("简体中文", "the language chosen"))


def test_the_api_answers_in_english(agency, site):
    sue = agency.person("Sue Reader", Role.SUBSCRIBER)
    agency.do(sue, choose_language, "de")
    headers = GERMAN | {"Authorization": f"Bearer {token_for(agency, sue)}"}
    client = site.stranger().client
    assert "There is no" in client.get("/api/v1/prices/NONE", headers=headers).text
    assert "There is no" in client.get("/api/v1/nowhere", headers=headers).text


class TestAnOperatorsOwnFiles:
    @pytest.fixture
    def config(self, config):
        files = {
            "de": """
                msgid "Sign in"
                msgstr "Einloggen & los"

                msgid "Password"
                msgstr "Kennwort %(none)s"

                msgid "Forgotten your password?"
                msgstr "<script>vergessen()</script>"
            """,
            "fr": 'msgid "Sign in"\nmsgstr "Se connecter"',
            "it": 'msgid "Sign in"\nthis is no catalogue',
            "notes": "",
        }
        (folder := config.data_dir / "languages").mkdir()
        for code, text in files.items():
            (folder / f"{code}.po").write_text(text, encoding="utf-8")
        return config

    def login(self, site, language):
        return site.stranger().get("/login", headers={"Accept-Language": language})

    def test_one_corrects_a_language_and_its_broken_entries_are_passed_over(self, site, caplog):
        page = self.login(site, "de")
        assert heading(page) == "Einloggen & los"
        assert "E-Mail-Adresse Passwort" in page.text
        assert "Passwort vergessen?" in page.text
        assert "'Password' has other placeholders than the English" in caplog.text

    def test_one_adds_a_language_and_what_it_lacks_is_in_english(self, site):
        page = self.login(site, "fr-CA")
        assert heading(page) == "Se connecter"
        assert "Mail address Password" in page.text
        assert footer(page).startswith("English Deutsch Español Italiano Türkçe 简体中文 Français")

    def test_one_that_cannot_be_read_stops_nothing(self, site, caplog):
        assert heading(self.login(site, "it")) == "Accedi"
        assert "it.po cannot be read" in caplog.text
        assert "notes.po is not named for a language" in caplog.text


def test_a_browsers_language_is_no_choice_so_the_next_browser_gets_its_own(agency, site):
    agency.product()
    visitor = site(agency.provider())
    shown = [
        visitor.get("/provider/", headers={"Accept-Language": asked}).soup.html["lang"]
        for asked in ("de", "it", "en")
    ]
    assert shown == ["de", "it", "en"]
