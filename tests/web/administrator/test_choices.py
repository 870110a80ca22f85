"""Nobody submits for a derived price, so the lists about submitting leave it out."""

from datetime import date

from portal.methodology.derived import Rule
from portal.models import Role
from portal.workflow.publication.derived import defining
from portal.workflow.register.registering_products import Description


def test_a_derived_price_is_offered_to_subscribers_but_has_no_contributors(agency, site):
    about = Description("Delivered coil", "With freight.", agency.product().schedule_id)
    agency.product("CRC")
    rule, since = Rule("formula", "HRC + 25"), date(2026, 3, 1)
    agency.do(
        agency.admin, defining.register_derived, "DEL", "USD", "short ton", about, rule, since
    )
    reader = agency.person("Sue Reader", Role.SUBSCRIBER)

    def offered(actor, path):
        text = site(actor).get(path).text
        return "Hot-rolled coil" in text, "Delivered coil" in text

    assert offered(agency.admin, "/admin/contributors/new") == (True, False)
    assert offered(agency.assessor, "/assessor/contributors") == (True, False)
    assert offered(agency.admin, f"/admin/people/{reader.id}") == (True, True)
