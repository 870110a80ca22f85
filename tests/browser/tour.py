"""The planted agency, with what it takes to open the pages that its addresses do not reach."""

from datetime import date, timedelta
from decimal import Decimal

from sqlalchemy import update

from portal.methodology.derived import Rule
from portal.methodology.tracker import Tracker, read_legs
from portal.models import (
    Answer,
    AuditEvent,
    CallListEntry,
    Cause,
    Channel,
    Decision,
    Delivery,
    Mail,
    Role,
    Trigger,
    Window,
)
from portal.workflow.access import managing_people
from portal.workflow.assessment import verdicts
from portal.workflow.assessment.extending import ask_to_extend
from portal.workflow.assessment.fitting import fit_again, rule_on
from portal.workflow.collection.entries import Entry, Origin
from portal.workflow.collection.submitting import submit
from portal.workflow.collection.uploads import drafts, holding
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.governance.declaring import declare
from portal.workflow.governance.mergers import merger_of
from portal.workflow.governance.merging import merge
from portal.workflow.publication import correcting
from portal.workflow.publication.derived import defining
from portal.workflow.publication.derived.adding_figures import add_figures
from portal.workflow.publication.recalculations import Changes
from portal.workflow.publication.setting_alerts import set_alert
from portal.workflow.readership.making_public import make_public
from portal.workflow.register.filing_agreements import file_agreement
from portal.workflow.register.registering_products import Description
from portal.workflow.survey.declaring import set_call_list, set_named
from tests.web.authenticator import give_passkey
from tests.web.getting_in import invited, last_link
from tests.web.people import erase
from tests.web.planted import IDS, plant
from tests.workflow.moving_in.builders import bring_in

_COMPANIES = b"Company,Side\nHarlowe,producer\nIvybridge,miller\n"
_WIDE = b"date,Flat,Long\n2026-01-07,1,2\n"
_ORE = "date,product,contributor,price,volume,fe\n" + "".join(
    f"2026-02-17,ORE,Twinholme Steel,{price},1,{fe}\n"
    for price, fe in ((96, 60), (99, 61), (102, 63))
)
_DEALS = b"Product,Price,Volume\nHRC,8510,1200\nHRC,n/a,900\nRebar,700,100\n"


def furnish(agency):
    """The world, and further addresses to visit."""
    world, admin = plant(agency), agency.admin
    hot, company = world.open.product, world.providers[0].contributor_id
    ranged = agency.product("DE", "ranged-average")
    agency.do(admin, add_figures, "EURUSD", {date(2026, 3, 2): Decimal("1.08")}, "ECB")
    about = Description("Coil with freight", "Delivered.", hot.schedule_id)
    rule = Rule("formula", "HRC + 25")
    derived = agency.do(
        admin, defining.register_derived, "DEL", "USD", "short ton", about, rule, date(2026, 3, 1)
    )
    legs = Tracker(read_legs("HRC\nDelivered = HRC + 25"), hot.price_unit, world.published.day)
    about = Description("Coil tracker", "At the mill and delivered.", hot.schedule_id)
    rule = Rule("tracker", tracker=legs)
    tracker = agency.do(admin, defining.register_tracker, "ARC", about, rule, legs.base_day)
    agency.do(admin, managing_people.entitle, world.subscriber.id, [hot.id, derived.id, tracker.id])
    agency.do(admin, make_public, hot.id, 0, "The members voted for it.")
    agency.do(world.subscriber, set_alert, "HRC", Trigger.ABOVE, Decimal(900), hot.price_unit)
    mended = Changes(
        {agency.key(world.published, world.providers[0]): (Decimal(815), Decimal(900))}
    )
    why = verdicts.Verdict(rationale="Two digits were swapped.")
    agency.do(admin, correcting.propose_recalculation, 1, Cause.CLERICAL, mended, why)
    leaver = agency.person("Lev Leaver", Role.SUBSCRIBER)
    erase(agency, leaver)
    invited(agency)
    passkey = give_passkey(agency, admin)
    agency.do(admin, file_agreement, company, date(2026, 1, 5), None, ("a.pdf", b"%PDF"), True)
    agency.do(world.providers[0], declare, True, True, "I own shares.")
    bring_in(agency, "prices", "product,date,price\nCRC,2026-01-07,1100\n")
    (imported,) = agency.all(AuditEvent, AuditEvent.action == "import.done")
    faxed = Entry(world.open.id, Answer.NOTHING, [], evidence=[("fax.txt", b"Nothing this week.")])
    agency.do(admin, submit, company, [faxed], Origin(Channel.PHONE, agency.now))
    plate = agency.window(agency.product("PLATE"))
    agency.go(timedelta(minutes=1))
    with agency.portal.database.write() as db:
        failed = {"status": Delivery.FAILED, "error": "550 No such mailbox", "tries": 8}
        db.execute(update(Mail).where(Mail.id == 1).values(failed))
        db.execute(update(Window).where(Window.id == plate.id).values(closes_at=agency.now))
    agency.do(admin, ask_to_extend, plate.id, agency.now + timedelta(minutes=30), "A storm.")
    extension = agency.all(Decision)[-1].id

    duplicate = agency.provider("Twinholme", only=[hot]).contributor_id
    shown = agency.ask(merger_of, duplicate, company).digest
    agency.do(admin, merge, duplicate, company, shown, [], {}, "It applied twice.")

    tables = "2026-01-01, fe, 62, 60, 63.5, 1"
    ore = agency.product("ORE", "tiered-vwap", differentials=tables, regression=True)
    bring_in(agency, "submissions", _ORE)
    agency.do(
        agency.assessor,
        rule_on,
        agency.do(agency.assessor, fit_again, ore.id),
        [Decimal(2)],
        "Agreed.",
    )
    scrap = agency.product("SCRAP", "survey")
    agency.do(admin, set_named, scrap.id, True)
    agency.do(admin, set_call_list, scrap.id, [company])
    calls = f"/assessor/windows/{agency.window(scrap).id}/calls"
    (listed,) = agency.all(CallListEntry, CallListEntry.product_id == scrap.id)

    def held(kind, content, *whose, **answers):
        return agency.do(admin, holding.hold, kind, Source("list.csv", content, answers), *whose)

    deals = held(drafts.DEALS, _DEALS, company, agency.now, mode="replace")
    review, point = world.in_review.id, agency.key(world.in_review, world.providers[0])
    return world, [
        last_link(agency, "invitation").removeprefix("http://localhost"),
        f"/admin/import/{held('contributors', _COMPANIES)}",
        f"/admin/uploads/drafts/{deals}",
        f"/admin/uploads/drafts/{deals}?columns",
        f"/admin/uploads/drafts/{deals}?products",
        f"/admin/uploads/drafts/{held(drafts.DEALS, _DEALS, company, agency.now)}",
        f"/admin/uploads/drafts/{deals}?rows",
        f"/admin/import/{held('prices', _WIDE)}?series",
        f"/admin/products/{scrap.id}/call-list",
        calls,
        f"{calls}/{listed.key}",
        f"/assessor/products/{scrap.id}/fits",
        f"/assessor/windows/{review}/adjust?key={point}",
        "/prices/ORE/differentials",
        f"/admin/products/{derived.id}",
        f"/admin/products/{derived.id}/rule",
        f"/admin/products/{tracker.id}/rule",
        f"/admin/windows/{world.open.id}",
        f"/admin/windows/{review}/points?key={point}",
        f"/assessor/windows/{review}/exclude?key={point}",
        f"/assessor/windows/{review}/refer?key={point}",
        f"/assessor/windows/{world.published.id}",
        f"/assessor/windows/{agency.window(ranged).id}/settings",
        f"/assessor/extensions/{extension}",
        f"/admin/extensions/{extension}/take-back",
        "/admin/evidence/1",
        f"/admin/people/{leaver.id}",
        f"/admin/import/made/{imported.id}/withdraw",
        "/admin/agreements/1",
        f"/admin/contributors/{company}",
        f"/admin/contributors/{duplicate}",
        f"/admin/contributors/{duplicate}/unmerge",
        # Both have answered, so it asks which answer stands.
        f"/admin/contributors/{world.providers[3].contributor_id}/merge/{company}",
        f"/account/passkeys/{passkey}/name",
        f"/account/passkeys/{passkey}/remove",
        "/prices/DEL",
        "/prices/ARC",
        "/prices/ARC/tracker",
        "/prices/ARC/tracker.csv",
        "/prices/ARC/tracker.xlsx",
        "/prices/alerts/new?product=HRC",
        "/prices/compare?p=HRC&p=DEL",
        "/prices/workbook.xlsx?p=HRC",
        "/provider/history?product=HRC",
        "/provider/record?product=HRC",
        f"/records/log?q={IDS[0]}",
    ]


def cast(world):
    agency = world.agency
    return {
        "stranger": None,
        "half-way": agency.admin,
        "provider": world.providers[0],
        "subscriber": world.subscriber,
        "auditor": world.auditor,
        "assessor": agency.assessor,
        "administrator": agency.admin,
    }
