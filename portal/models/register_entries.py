"""The register's rows can change, so each change is a sealed record of its own."""

from typing import NamedTuple

from sqlalchemy import Index
from sqlalchemy.orm import Mapped

from portal.models.base import Json, Sealed


class RegisterEntry(Sealed):
    """The columns of one row that an act changed. Its entries, in order, give the row."""

    __tablename__ = "register_entries"
    __table_args__ = (Index(None, "table_name", "row_key", "id"),)

    table_name: Mapped[str]
    row_key: Mapped[str]  # its primary key, as a JSON list
    old: Mapped[Json | None]  # None: the row was added
    new: Mapped[Json | None]  # None: it was removed
    accepted: Mapped[bool | None]  # by `cpcp reseal`, whatever came before


class Tracked(NamedTuple):
    plain: str = ""
    # Entries hold only the hashes of these, which are secret, long, or may have to be erased.
    hashed: str = ""


# Who may do what, and the rules and times by which a price is made. A column that is added here
# must be empty in every existing row, or be filled by an act.
REGISTER = {
    "users": Tracked(
        "role contributor_id active held knew_names address_confirmed erased_at",
        "email name password_hash totp_secret recovery_hashes joining_code",
    ),
    "mandates": Tracked("lead first_day last_day always_waits", "joining_code"),
    "entitlements": Tracked("active"),
    "api_tokens": Tracked(
        "user_id contributor_id scopes revoked_at last_day", "token_hash password_mark"
    ),
    "passkeys": Tracked("user_id site", "credential_id public_key"),
    "identities": Tracked("user_id", "issuer subject"),
    "factor_rules": Tracked("contributor_id since"),
    "desks": Tracked("assessor_id deputy_id"),
    "contributors": Tracked(
        "code side agreement_signed_on agreement_ends_on briefed_on probation_since shares_deals "
        "active merged_into_id",
        "name earlier_details merger other_names",
    ),
    "contributor_codes": Tracked("contributor_id"),
    "contributor_groups": Tracked("code", "name"),
    "assignments": Tracked("active"),
    "call_lists": Tracked("active"),
    "products": Tracked(
        "code currency unit schedule_id active derived review_due_on min_contributors "
        "dominant_share logs_deals earlier_codes public_delay_days named traded_in",
        "name specification earlier_editions practice",
    ),
    "agency_profile": Tracked("name colour logo_mark", "contact phone email"),
    "schedules": Tracked("name", "definition"),
    "holidays": Tracked("is_holiday", "name"),
    "windows": Tracked(
        "product_id methodology_id period_start period_end notice_at opens_at reminder_at "
        "closes_at publishes_at stage cancelled_by extra",
        "cancelled_because",
    ),
}
