"""The agency's name, look and contact, as pages and mail give them."""

from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.config import Config
from portal.errors import NotFound
from portal.models import AgencyProfile
from portal.models.database import rows_of


class Agency(NamedTuple):
    name: str
    colour: str | None = None
    contact: str | None = None
    phone: str | None = None
    email: str | None = None
    logo_mark: str | None = None


_PROFILE = select(*(getattr(AgencyProfile, field) for field in Agency._fields))


def agency_of(db: Session, config: Config) -> Agency:
    for name, *rest in rows_of(db, _PROFILE, {}):
        return Agency(name or config.agency_name, *rest)
    return Agency(config.agency_name)


def logo(db: Session, mark: str) -> bytes:
    content = db.scalar(select(AgencyProfile.logo).where(AgencyProfile.logo_mark == mark))
    if content is None:
        raise NotFound()
    return content
