"""How the agency presents itself."""

from sqlalchemy.orm import Mapped, mapped_column

from portal.models.base import Base, Key


class AgencyProfile(Base):
    """At most one row."""

    __tablename__ = "agency_profile"

    id: Mapped[Key]
    name: Mapped[str | None]  # None: the one in the settings
    colour: Mapped[str | None]  # six hexadecimal digits
    contact: Mapped[str | None]  # whom to ring
    phone: Mapped[str | None]
    email: Mapped[str | None]  # where replies go
    logo_mark: Mapped[str | None]  # its hash, then its kind: "3fa2….png"
    logo: Mapped[bytes | None] = mapped_column(deferred=True)
