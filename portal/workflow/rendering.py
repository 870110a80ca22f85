"""An outbox row as the text and HTML that are sent."""

from typing import NamedTuple

from jinja2 import Environment, PackageLoader, select_autoescape

from portal.models import Mail
from portal.workflow.acts import Portal
from portal.workflow.links import link_path

_LAYOUTS = Environment(
    loader=PackageLoader("portal.workflow"),
    autoescape=select_autoescape(),
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)


class Rendered(NamedTuple):
    text: str
    html: str
    url: str


def render(portal: Portal, mail: Mail) -> Rendered:
    nonce = mail.letter.get("link_nonce")
    path = link_path(portal.config, nonce) if nonce else mail.letter.get("path", "")
    url = portal.config.base_url + path
    values = {
        **mail.letter,
        "subject": mail.subject,
        "name": mail.user.name,
        "url": url,
        "agency": portal.config.agency_name,
        "invented": portal.invented,
    }
    text, html = (_LAYOUTS.get_template(f"mail.{end}").render(values) for end in ("txt", "html"))
    return Rendered(text, html, url)
