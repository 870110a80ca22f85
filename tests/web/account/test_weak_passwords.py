import pytest

from portal.errors import Refusal
from portal.models import Role, User
from portal.workflow.access.passwords import hash_password
from portal.workflow.access.weak_passwords import refuse_if_weak
from tests.web.getting_in import choose, invited, is_in, last_link

ZOE = User(name="Zoë Hartwell-Okafor", email="z.hartwell@brimwick.example")


@pytest.mark.parametrize(
    ("password", "why"),
    [
        ("password1234", "common"),
        ("pAsSwOrD123456", "common"),
        ("P@ssw0rd2026!", "common"),
        ("1qaz2wsx3edc4rfv", "common"),
        ("Welcome123456!", "common"),
        ("ｑｗｅｒｔｙｕｉｏｐ１２", "common"),
        ("iloveyou" * 25, "common"),
        ("Z.Hartwell@Brimwick.example", "your name"),
        ("okafor ZOE hartwell 1984", "your name"),
        ("Ferrodex-Prices-2026!", "your name"),
    ],
)
def test_a_common_or_personal_password_is_refused(password, why):
    with pytest.raises(Refusal, match=why):
        refuse_if_weak(password, ZOE, "Ferrodex Prices")


@pytest.mark.parametrize(
    "password",
    [
        "kettle orbit saddle",
        "zoe hums beneath walnut trees",
        "k8Qz!vT2#mWp",
        "青い傘と古い時計と三匹の猫です",
    ],
)
def test_an_uncommon_password_is_taken_even_with_a_name_in_it(password):
    refuse_if_weak(password, ZOE, "Ferrodex Prices")


def test_a_refused_password_leaves_the_link_working(agency, site):
    invited(agency)
    page = choose(site.stranger().get(last_link(agency, "invitation")), "nia.newcomer@reader")
    assert (page.status, "mostly your name" in page.text) == (422, True)
    assert choose(page).path == "/prices/"


def test_a_common_password_from_before_still_signs_in_but_cannot_be_chosen_again(agency, site):
    sue, old = agency.person("Sue Reader", Role.SUBSCRIBER), "password1234"
    with agency.portal.act() as act:
        act.db.get(User, sue.id).password_hash = hash_password(old)
    visitor = site.stranger().sign_in(sue, password=old).visitor
    page = visitor.get("/account/password")
    page = page.press("Change it", current=old, password=old, password_again=old)
    assert "it is a common one" in page.text
    assert is_in(visitor)
