"""Setting the agency's name, look and contact."""

import re
from hashlib import sha256

from portal import words
from portal.colours import Palette, valid_colour
from portal.errors import Refusal
from portal.intake.pictures import kind_of_picture
from portal.models import AgencyProfile
from portal.models.base import Json
from portal.workflow.access.people import valid_address
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.standing.agency import Agency, agency_of

_FEWEST_DIGITS = 5
_DIGITS_LOGGED = 3


def _phone(text: str | None) -> str | None:
    phone = words.line(text, "phone", most=40, required=False)
    if phone and len(re.findall(r"\d", phone)) < _FEWEST_DIGITS:
        raise Refusal("Give a whole telephone number, such as +1 412 555 0100.", "phone")
    return phone or None


def _for_the_log(agency: Agency) -> Json:
    """The contact may be a person, whose details could not be erased from an event."""
    return {
        "name": agency.name,
        "colour": f"#{agency.colour or Palette().bar}",
        "phone_ending": re.sub(r"\D", "", agency.phone or "")[-_DIGITS_LOGGED:],
    }


def describe_agency(act: Act, given: Agency, logo: bytes | None, drop_logo: bool = False) -> None:
    """Without a new `logo`, the old one stays unless it is dropped."""
    act.require(Permission.ADMINISTER)
    before = agency_of(act.db, act.config)
    profile = act.db.get(AgencyProfile, 1) or AgencyProfile(id=1)
    name = words.line(given.name, "name", most=80)
    colour = valid_colour(given.colour or Palette().bar)
    # What equals the default is not stored, so it goes on following the default.
    profile.name = None if name == act.config.agency_name else name
    profile.colour = None if colour == Palette().bar else colour
    profile.contact = words.line(given.contact, "contact", required=False) or None
    profile.phone = _phone(given.phone)
    profile.email = valid_address(given.email) if given.email else None
    if profile.contact and not (profile.phone or profile.email):
        raise Refusal("Give a telephone number, so that they can be reached.", "phone")
    if logo is not None:
        profile.logo_mark = f"{sha256(logo).hexdigest()[:32]}.{kind_of_picture(logo, 'logo')}"
        profile.logo = logo
    elif drop_logo:
        profile.logo_mark = profile.logo = None
    act.db.add(profile)
    act.db.flush()
    after = agency_of(act.db, act.config)
    changed = [
        field.removesuffix("_mark")
        for field in ("name", "colour", "contact", "phone", "email", "logo_mark")
        if getattr(before, field) != getattr(after, field)
    ]
    if after != before:
        act.record(
            "agency.changed",
            **_for_the_log(after),
            former=_for_the_log(before),
            replaced=changed or None,
        )
