"""An outbox row as the text and HTML that are sent."""

from typing import NamedTuple

from jinja2 import Environment, PackageLoader, select_autoescape

from portal.colours import palette
from portal.languages import _, say, speaking, spoken
from portal.languages.catalogues import tag_of
from portal.models import Mail
from portal.models.base import Json
from portal.workflow.acts import Portal
from portal.workflow.mail import paths
from portal.workflow.mail.rules import goes_whole
from portal.workflow.standing.agency import Agency, agency_of

_LAYOUTS = Environment(
    loader=PackageLoader("portal.workflow.mail"),
    autoescape=select_autoescape(),
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


_INVENTED = _("This is a demonstration. Every company, person and figure is invented.")


class Rendered(NamedTuple):
    text: str
    html: str
    url: str


def _link_only(mail: Mail) -> Json:
    letter = {
        "paragraphs": [say(_("The details are in the portal, since we send no figures by mail."))],
        "button": mail.said.get("button", say(_("Go to the portal"))),
        "path": mail.letter.get("path", paths.HOME),
    }
    if mail.user.password_hash is None:
        hint = _("To get a password, choose “Forgotten your password?” there.")
        letter["footnotes"] = [say(hint)]
    return letter


def _whom_to_ring(agency: Agency) -> str:
    if not agency.phone:
        return ""
    who = agency.contact or agency.name
    return say(
        _(
            "If the portal fails before a deadline, ring %(who)s on %(phone)s.",
            who=who,
            phone=agency.phone,
        )
    )


def render(portal: Portal, mail: Mail, agency: Agency | None = None) -> Rendered:
    if agency is None:
        with portal.database.read() as db:
            agency = agency_of(db, portal.config)
    with speaking(mail.said["language"]):
        return _laid_out(portal, mail, agency)


def _laid_out(portal: Portal, mail: Mail, agency: Agency) -> Rendered:
    letter = mail.said if goes_whole(portal.config, mail.kind) else _link_only(mail)
    nonce = letter.get("link_nonce")
    path = paths.choose_password(portal.config, nonce) if nonce else letter.get("path", "")
    if company := mail.for_company:
        path = paths.for_company(path, company.id)
        letter = letter | {
            "paragraphs": [
                say(_("This is for %(company)s.", company=company.name)),
                *letter.get("paragraphs", ()),
            ]
        }
    url = portal.config.base_url + path
    values = {
        **letter,
        "subject": mail.heading,
        "language": tag_of(spoken()),
        "greeting": say(_("Dear %(name)s,", name=mail.user.name)),
        "url": url,
        "agency": agency.name,
        "contact": _whom_to_ring(agency),
        "colours": palette(agency.colour),
        "invented": portal.invented and say(_INVENTED),
    }
    text, html = (_LAYOUTS.get_template(f"mail.{end}").render(values) for end in ("txt", "html"))
    return Rendered(text, html, url)
