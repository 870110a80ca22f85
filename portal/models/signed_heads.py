"""The chain's head, as the portal has signed it from time to time."""

from datetime import datetime

from sqlalchemy.orm import Mapped

from portal.models.base import Base, Json, Key


class SignedHead(Base):
    __tablename__ = "signed_heads"

    id: Mapped[Key]
    signed_at: Mapped[datetime]
    document: Mapped[Json]
