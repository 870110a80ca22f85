"""Ways in besides a password and an app's codes, and who must have a second factor."""

from datetime import datetime
from secrets import token_hex

from sqlalchemy import BigInteger, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Key, refers


class Passkey(Base):
    __tablename__ = "passkeys"

    # Random, so that an old page's button can never meet a newer passkey.
    handle: Mapped[str] = mapped_column(primary_key=True, default=lambda: token_hex(6))
    user_id: Mapped[int] = refers("users", index=True)
    name: Mapped[str]
    site: Mapped[str]  # the host name that it was made for, and the only one that it works at
    credential_id: Mapped[str] = mapped_column(unique=True)  # this and the key are in base64url
    public_key: Mapped[str]
    sign_count: Mapped[int] = mapped_column(BigInteger)
    added_at: Mapped[datetime]
    used_at: Mapped[datetime | None]


class FactorRule(Base):
    """While it exists, a company's people must have a second factor."""

    __tablename__ = "factor_rules"

    id: Mapped[Key]
    contributor_id: Mapped[int | None] = refers("contributors", index=True)  # None: everyone
    since: Mapped[datetime]


class Identity(Base):
    """Who a person is at an identity provider."""

    __tablename__ = "identities"
    __table_args__ = (UniqueConstraint("issuer", "subject"), UniqueConstraint("user_id", "issuer"))

    id: Mapped[Key]
    user_id: Mapped[int] = refers("users")
    issuer: Mapped[str]
    subject: Mapped[str]
    linked_at: Mapped[datetime]
    # In the register's hashes. It goes with the row, so an erased subject cannot be guessed.
    salt: Mapped[str] = mapped_column(default=lambda: token_hex(16))


class SignOnTrip(Base):
    """A browser that has been sent to an identity provider, until it comes back."""

    __tablename__ = "sign_on_trips"

    key: Mapped[str] = mapped_column(primary_key=True)  # a hash of its cookie's mark and the state
    provider: Mapped[str]
    nonce: Mapped[str]
    verifier: Mapped[str]
    started_at: Mapped[datetime]
    confirms: Mapped[bool]  # someone who is signed in already, in place of their password
    target: Mapped[str]
    carried: Mapped[str]  # what was typed into a form that had expired
