"""For each kind of record that a form edits or decides on, the events that change it."""

from collections.abc import Callable

from sqlalchemy.orm import Session

from portal.models import AuditEvent, Notice, Product, StoredSchedule, Submission, User
from portal.workflow.acts import fetch
from portal.workflow.audit.changes import Watched


def agency() -> Watched:
    return Watched(["agency."])


def contributor(contributor_id: int) -> Watched:
    return Watched(["contributor."], contributor_id=contributor_id)


def membership(contributor_id: int) -> Watched:
    return Watched(["group.", "contributor.merge"], contributor_id=contributor_id)


def group_names() -> Watched:
    return Watched(["group.renamed"])


def _about(db: Session, user_id: int) -> Callable[[Session, AuditEvent], bool]:
    user = fetch(db, User, user_id)

    def is_about_them(_db: Session, event: AuditEvent) -> bool:
        return event.details.get("account") in (user.id, user.email)

    return is_about_them


def person(db: Session, user_id: int) -> Watched:
    actions = ["person.", "account.second_factor_removed", "account.identity_linked"]
    return Watched(actions, only=_about(db, user_id))


def factor_rule(contributor_id: int | None) -> Watched:
    def is_theirs(_db: Session, event: AuditEvent) -> bool:
        return event.contributor_id == contributor_id

    return Watched(["second_factor."], only=is_theirs)


def preferences(db: Session, user_id: int) -> Watched:
    return Watched(["person.changed"], only=_about(db, user_id))


def mandate(db: Session, user_id: int, contributor_id: int) -> Watched:
    """Nothing about another company for which the person reports."""
    return Watched(["person."], contributor_id=contributor_id, only=_about(db, user_id))


def product(product_id: int) -> Watched:
    def is_of_the_register(_db: Session, event: AuditEvent) -> bool:
        return event.action not in ("product.notice_delay", "product.history_filled")

    return Watched(["product."], product_id=product_id, only=is_of_the_register)


def call_list(listed: Product) -> Watched:
    def is_this_one(_db: Session, event: AuditEvent) -> bool:
        return event.details.get("product_code") in listed.codes

    return Watched(["contributor.listed", "contributor.unlisted"], only=is_this_one)


def board_groups() -> Watched:
    return Watched(["product.listed"])


def methodology(product_id: int) -> Watched:
    """Its versions, a derived price's rules, and its yearly reviews."""
    return Watched(["methodology."], product_id=product_id)


def schedule(stored: StoredSchedule) -> Watched:
    def is_this_one(_db: Session, event: AuditEvent) -> bool:
        key = "schedule" if event.action == "schedule.day_set" else "name"
        return bool(event.details.get(key) == stored.name)

    return Watched(["schedule."], only=is_this_one)


def window(window_id: int) -> Watched:
    """Its dates, calculations, decisions and prices. After the close, new figures recalculate."""
    return Watched(["window.", "calculation.", "decision.", "price."], window_id=window_id)


def deadline(window_id: int) -> Watched:
    return Watched(
        ["window.", "decision.ask_extension", "decision.extend", "decision.decline_extension"],
        window_id=window_id,
    )


def delays(product_id: int) -> Watched:
    return Watched(["product.notice_delay"], product_id=product_id)


def answer(window_id: int, contributor_id: int, thread: str = "") -> Watched:
    """Other people's versions. A provider must not learn of what staff heard, in other threads."""

    def is_in_thread(db: Session, event: AuditEvent) -> bool:
        _table, version_id, _hash = event.seals[0].split(":")
        version = db.get_one(Submission, int(version_id))
        return version.thread == thread

    return Watched(
        ["submission.received"],
        window_id=window_id,
        contributor_id=contributor_id,
        only=is_in_thread,
        others_only=True,
    )


def complaint(complaint_id: int) -> Watched:
    def is_this_one(_db: Session, event: AuditEvent) -> bool:
        return event.details.get("number") == complaint_id

    return Watched(["complaint.assigned", "complaint.answered"], only=is_this_one)


def proposal(notice: Notice) -> Watched:
    def is_its_decision(_db: Session, event: AuditEvent) -> bool:
        return bool(event.details.get("title") == notice.title)

    return Watched(["product.notice_decision"], only=is_its_decision)
