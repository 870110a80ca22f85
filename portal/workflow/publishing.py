"""Releasing a price, taking it back in time, and announcing it when its time comes."""

from collections.abc import Sequence

from sqlalchemy import delete, select

from portal.errors import Refusal
from portal.methodology.exact import grouped
from portal.methodology.records import load_result
from portal.models import (
    Action,
    Announcement,
    Basis,
    Contributor,
    Mail,
    Product,
    Publication,
    Retraction,
    Role,
    Stage,
    Status,
    User,
    Window,
)
from portal.models.database import insert_new
from portal.workflow import mail, prices
from portal.workflow.acts import Act, fetch
from portal.workflow.approval import final_run, return_to_review
from portal.workflow.decisions import current, decide
from portal.workflow.explanation import explain
from portal.workflow.permissions import Actor, Permission


def publish(act: Act, publication: Publication, window: Window | None = None) -> None:
    """Store a price. It shows from its `published_at`, with or without the scheduler."""
    act.record(
        "price.released",
        publication,
        window=window,
        product_id=publication.product_id,
        status=publication.status,
        visible_from=publication.published_at,
    )
    act.db.add(Announcement(publication_id=publication.id))


def publication_for(act: Act, window: Window, **columns: object) -> Publication:
    return Publication(
        product_id=window.product_id,
        window_id=window.id,
        day=window.day,
        period_start=window.period_start,
        period_end=window.period_end,
        published_at=max(act.now, window.publishes_at),
        places=window.rules.places,
        **columns,
    )


def release(act: Act, window_id: int, revision: int) -> None:
    act.require(Permission.ADMINISTER)
    window = current(act, window_id, revision, [Stage.APPROVED])
    final = final_run(act, window)
    consenting = act.db.scalars(select(Contributor.code).where(Contributor.shares_deals)).all()
    decide(act, window, Action.RELEASE, "", price=final.price)
    window.stage = Stage.RELEASED
    publication = publication_for(
        act,
        window,
        status=Status.FINAL,
        calculation_id=final.id,
        basis=final.basis,
        price=final.price,
        low=final.low,
        high=final.high,
        rationale=final.rationale or None,
        explanation=explain(window.product, load_result(final.result), consenting),
    )
    publish(act, publication, window)


def reopen(act: Act, window_id: int, revision: int, reason: str) -> None:
    act.require(Permission.RECONSIDER)
    window = current(act, window_id, revision, [Stage.APPROVED, Stage.RELEASED, Stage.PUBLISHED])
    own = Publication.window_id == window.id, Publication.status == Status.FINAL
    if released := act.db.scalar(select(Publication).where(*own, prices.NOT_RETRACTED)):
        if released.published_at <= act.now:
            raise Refusal("This price has been published. It can only be corrected.")
        act.db.execute(delete(Announcement).where(Announcement.publication_id == released.id))
        act.record("price.held_back", Retraction(publication_id=released.id), window=window)
    return_to_review(act, window, Action.REOPEN, reason)


def price_words(publication: Publication) -> str:
    said = publication.product.quote(publication.price, publication.places)
    if publication.low is not None and publication.high is not None:
        ends = (grouped(end, publication.places) for end in (publication.low, publication.high))
        said = f"{' to '.join(ends)}, midpoint {said}"
    labels = [publication.status.value] * (publication.status != Status.FINAL)
    if publication.basis in (Basis.JUDGEMENT, Basis.ROLLED_OVER):
        labels.append(publication.basis.label.lower())
    return f"{said} ({', '.join(labels)})" if labels else said


def _mail_prices(act: Act, due: Sequence[Publication]) -> None:
    """One mail for each person. A correction goes to all who can see it, asked for or not."""
    corrections = any(publication.status == Status.CORRECTED for publication in due)
    people = select(User).where(User.active)
    if not corrections:
        people = people.where(User.wants_prices | (User.role == Role.AUDITOR))
    rows = []
    for user in act.db.scalars(people):
        query = prices.products_for(Actor.of(user)).with_only_columns(Product.id)
        allowed = set(act.db.scalars(query))
        wanted = user.wants_prices or user.role == Role.AUDITOR
        own = [
            p for p in due if p.product_id in allowed and (wanted or p.status == Status.CORRECTED)
        ]
        if not own:
            continue
        kinds = {publication.status for publication in own}
        heading = "Correction" if Status.CORRECTED in kinds else "Published"
        names = list(dict.fromkeys(publication.product.name for publication in own))
        letter = mail.Letter(
            f"{heading}: {', '.join(names[:3])}{' and more' * (len(names) > 3)}",
            ["These prices have been published."],
            [
                [f"{p.product.name}, {p.period}", price_words(p), *filter(None, [p.rationale])]
                for p in own
            ],
            "See the prices",
            "/prices/",
            [f"Keep this mail: its audit mark can prove the record later. {act.chain_head}"],
        )
        rows.append(mail.row(act, "publication", act.installation.head_id, user.id, letter))
    insert_new(act.db, Mail, rows)


def announce_due(act: Act) -> None:
    waiting = select(Publication).join(Announcement).where(Publication.published_at <= act.now)
    due = act.db.scalars(waiting.order_by(Publication.id)).all()
    for publication in due:
        window = fetch(act.db, Window, publication.window_id) if publication.window_id else None
        if window and publication.status == Status.FINAL:
            window.stage = Stage.PUBLISHED
        act.record(
            "price.published",
            window=window,
            product_id=publication.product_id,
            status=publication.status,
            price=publication.price,
        )
    if due:
        done = Announcement.publication_id.in_([publication.id for publication in due])
        act.db.execute(delete(Announcement).where(done))
        _mail_prices(act, due)
