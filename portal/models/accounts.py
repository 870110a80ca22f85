"""People's accounts, and how they get in."""

from datetime import datetime
from enum import StrEnum
from secrets import token_hex
from typing import TYPE_CHECKING

from sqlalchemy import Index, and_, case, exists, false, func, or_, select
from sqlalchemy.orm import Mapped, column_property, mapped_column, relationship

from portal.models.base import Base, Json, Key, refers
from portal.models.contributors import Contributor
from portal.models.credentials import Passkey
from portal.models.mandates import Mandate
from portal.models.submissions import Submission

# Starts the `password_hash` of an account that was taken up through an identity provider. So that
# column is set for everyone who has taken up an account, though no password matches this one.
NO_PASSWORD = "!"


class Role(StrEnum):
    PROVIDER = "provider"
    ADMINISTRATOR = "administrator"
    ASSESSOR = "assessor"
    AUDITOR = "auditor"
    SUBSCRIBER = "subscriber"

    @property
    def is_staff(self) -> bool:
        return self in (Role.ADMINISTRATOR, Role.ASSESSOR, Role.AUDITOR)

    @property
    def knows_names(self) -> bool:
        return self in (Role.PROVIDER, Role.ADMINISTRATOR, Role.AUDITOR)

    @property
    def may_subscribe(self) -> bool:
        return not self.is_staff


class User(Base):
    """One person, with one role at a time."""

    __tablename__ = "users"

    id: Mapped[Key]
    email: Mapped[str] = mapped_column(unique=True)
    name: Mapped[str]
    role: Mapped[Role]
    # The company that a provider starts with. Its mandates say for whom it may report.
    contributor_id: Mapped[int | None] = refers("contributors", index=True)
    locale: Mapped[str] = mapped_column(default="en_US")
    language: Mapped[str | None]  # of their pages and mail; `locale` is only how they write numbers
    browser_language: Mapped[str | None]  # at their last visit, for mail if they have chosen none
    active: Mapped[bool] = mapped_column(default=True)
    wants_prices: Mapped[bool] = mapped_column(default=False)  # by mail, at publication
    password_hash: Mapped[str | None]
    totp_secret: Mapped[str | None]
    totp_step: Mapped[int | None]  # the last one used, so that no code works twice
    recovery_hashes: Mapped[list[str] | None]
    invited: Mapped[bool] = mapped_column(server_default=false(), default=False)  # at this address
    # Without a password. Choosing one by a link confirms an address too.
    address_confirmed: Mapped[bool] = mapped_column(server_default=false(), default=False)
    # Both are set only between accepting an invitation and being confirmed by an administrator.
    joining_code: Mapped[str | None]
    held: Mapped[bool] = mapped_column(server_default=false(), default=False)
    # Once had a role that shows contributors' names. It is never taken back.
    knew_names: Mapped[bool] = mapped_column(server_default=false(), default=False)
    # An address that the person has asked for, and the code that was mailed to it.
    new_email: Mapped[str | None]
    new_email_code: Mapped[str | None]
    new_email_until: Mapped[datetime | None]
    erased_at: Mapped[datetime | None]
    # In the register's hashes of a name or address. Erasure replaces it, so none can be guessed.
    salt: Mapped[str | None] = mapped_column(default=lambda: token_hex(16))

    contributor: Mapped[Contributor | None] = relationship()
    passkeys: Mapped[list[Passkey]] = relationship(viewonly=True, order_by=Passkey.added_at)

    if TYPE_CHECKING:
        waits: Mapped[bool]
        confirmed: Mapped[bool]
        several_companies: Mapped[bool]

    @property
    def established(self) -> bool:
        """Known to be in the right hands, so that only its owner can change its address."""
        return self.password_hash is not None and self.joining_code is None

    @property
    def has_password(self) -> bool:
        return self.password_hash is not None and not self.password_hash.startswith(NO_PASSWORD)

    @property
    def has_second_factor(self) -> bool:
        return self.totp_secret is not None or bool(self.passkeys)

    @property
    def may_be_mail_only(self) -> bool:
        return not self.role.is_staff and self.password_hash is None

    @property
    def has_known_names(self) -> bool:
        """An invitation that nobody took up showed nothing."""
        taken_up = self.password_hash is not None or self.address_confirmed
        return self.knew_names or (self.role.knows_names and taken_up)


# Worked out on each read, so that no way of adding figures can forget to shut a newcomer out.
_others_figures = (
    exists()
    .where(Submission.contributor_id == User.contributor_id)
    .where(Submission.recorded_by.is_distinct_from(User.id))
    .correlate_except(Submission)
)
# With a plain AND, SQLite would search the company's submissions for confirmed people too.
_waits = case((User.joining_code.is_(None), false()), else_=or_(User.held, _others_figures))
User.waits = column_property(_waits)
# Whether the address may be sent more than its invitation.
User.confirmed = column_property(
    or_(User.address_confirmed, and_(User.password_hash.is_not(None), ~_waits))
)
_mandates = select(func.count()).where(Mandate.user_id == User.id).correlate_except(Mandate)
User.several_companies = column_property(_mandates.scalar_subquery() > 1)


class SignIn(Base):
    """A session. The cookie holds a random token, and this row its hash."""

    __tablename__ = "sign_ins"

    token_hash: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = refers("users", index=True)
    expires_at: Mapped[datetime] = mapped_column(index=True)
    complete: Mapped[bool]  # False while a second factor is still owed
    pending_totp_secret: Mapped[str | None]
    draft: Mapped[Json | None]  # what was typed into a form that had expired
    started_at: Mapped[datetime | None]
    browser: Mapped[str | None]  # such as "Firefox on Windows"


class AccountLink(Base):
    """An invitation or a reset. The link is the nonce signed with the secret key."""

    __tablename__ = "account_links"

    nonce: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = refers("users", index=True)
    expires_at: Mapped[datetime]
    # By a command on the server, and never mailed. Whoever has it needs no confirming.
    printed: Mapped[bool] = mapped_column(server_default=false(), default=False)


class Attempt(Base):
    """One try at something that is throttled."""

    __tablename__ = "attempts"
    __table_args__ = (Index(None, "key", "expires_at"),)

    id: Mapped[Key]
    key: Mapped[str]
    expires_at: Mapped[datetime] = mapped_column(index=True)
