"""Whom each identity provider serves. It is worked out at every use, from the settings."""

import hmac
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.config import Config
from portal.errors import NotFound
from portal.folding import fold
from portal.languages import _
from portal.models import Contributor, Identity, User
from portal.models.contributors import registrations_of
from portal.sign_on_config import IdentityProvider
from portal.workflow.access.mandates import mandates_of, reporters_at
from portal.workflow.mail import paths


class Door(NamedTuple):
    """A provider, with its name in the settings and the handle in its sign-in address."""

    name: str
    provider: IdentityProvider
    handle: str

    @property
    def path(self) -> str:
        return paths.sign_on(self.handle)


def door_named(config: Config, name: str) -> Door:
    # Nobody can work it out from a company's name, so it does not show who contributes.
    secret = config.secret_key.get_secret_value().encode()
    handle = hmac.new(secret, f"sign-on {name}".encode(), "sha256").hexdigest()[:24]
    return Door(name, config.identity_providers[name], handle)


def all_doors(config: Config) -> list[Door]:
    return [door_named(config, name) for name in config.identity_providers]


def door_at(config: Config, handle: str) -> Door:
    for door in all_doors(config):
        if hmac.compare_digest(door.handle.encode(), handle.encode()):
            return door
    raise NotFound(_("There is no sign-in at this address. Ask the administrator for yours."))


def staff_door(config: Config) -> Door | None:
    return next((door for door in all_doors(config) if door.provider.staff), None)


def _company_of(db: Session, provider: IdentityProvider) -> Contributor | None:
    """None, unless the number and the name agree. A name that it once had will do."""
    company = db.get(Contributor, provider.company_number or 0)
    names = [company.name, *(each.name for each in company.earlier)] if company else []
    return company if fold(provider.company or "") in map(fold, names) else None


def doors_of_company(db: Session, config: Config, contributor_id: int) -> list[Door]:
    """Its own, and those of registrations that were merged into it."""
    numbers = set(db.scalars(registrations_of(contributor_id)))
    return [
        door_named(config, name)
        for name, provider in config.identity_providers.items()
        if provider.company_number in numbers and _company_of(db, provider)
    ]


def identities_of(db: Session, user_id: int) -> Sequence[Identity]:
    own = select(Identity).where(Identity.user_id == user_id)
    return db.scalars(own.order_by(Identity.id)).all()


def _client(door: Door) -> tuple[str, str]:
    return door.provider.issuer, door.provider.client_id


def _doors_by_company(db: Session, config: Config, user: User) -> list[list[Door]]:
    linked = {identity.issuer for identity in identities_of(db, user.id)}
    return [
        [
            door
            for door in doors_of_company(db, config, company)
            # A merger hands nobody to a provider, and takes nobody's way in.
            if door.provider.company_number == company or door.provider.issuer in linked
        ]
        for company in (mandate.contributor_id for mandate in mandates_of(db, user.id))
    ]


def doors_for(db: Session, config: Config, user: User) -> list[Door]:
    """One sign-in opens all of a person's companies, so all must have chosen the same provider."""
    if not config.identity_providers:
        return []
    if user.role.is_staff:
        return [door for door in [staff_door(config)] if door]
    each = _doors_by_company(db, config, user)
    return [
        door
        for doors in each
        for door in doors
        if all(_client(door) in map(_client, others) for others in each)
    ]


def only_door(db: Session, config: Config, user: User) -> Door | None:
    """The provider that this person must use in place of a password."""
    return next((door for door in doors_for(db, config, user) if door.provider.required), None)


def confirming_door(db: Session, config: Config, user: User) -> Door | None:
    """The provider that stands in where a page would ask for the current password."""
    doors = doors_for(db, config, user)
    if not doors or (user.has_password and not any(door.provider.required for door in doors)):
        return None
    linked = {identity.issuer for identity in identities_of(db, user.id)}
    return next((door for door in doors if door.provider.issuer in linked), None)


def escapes_a_rule(db: Session, config: Config, user: User) -> bool:
    """Whether one of their companies requires a provider that cannot serve them."""
    each = _doors_by_company(db, config, user)
    required = any(door.provider.required for doors in each for door in doors)
    return required and only_door(db, config, user) is None


def troubles_of(db: Session, config: Config, door: Door) -> Iterator[str]:
    if door.provider.staff:
        return
    company = _company_of(db, door.provider)
    if company is None:
        yield (
            f"The identity provider “{door.name}” signs nobody in, and bars no password: "
            f"contributor {door.provider.company_number} is not called {door.provider.company}."
        )
    elif company.merged_into_id:
        yield (
            f"The identity provider “{door.name}” is set for {company.name}, which has been "
            "merged. It serves only those who had used it. Have its setting changed."
        )
    elif door.provider.required:
        for user, _mandate in reporters_at(db, company.id):
            if user.active and user.several_companies and escapes_a_rule(db, config, user):
                yield (
                    f"{company.name} requires its identity provider, but {user.name} also "
                    "reports for another company, and so signs in with a password."
                )


def troubles(db: Session, config: Config) -> list[str]:
    return [each for door in all_doors(config) for each in troubles_of(db, config, door)]
