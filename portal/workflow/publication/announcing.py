"""What follows once a price shows: the prices derived from it, mail, and feeds."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Text, delete, select, type_coerce

from portal.languages import _, figure, joined, lowered
from portal.languages.terms import term
from portal.methodology.exact import grouped
from portal.models import (
    Announcement,
    Basis,
    Delivery,
    Mail,
    Publication,
    Role,
    Status,
    User,
    Window,
)
from portal.workflow import lifecycle, mail
from portal.workflow.acts import Act, fetch
from portal.workflow.audit import witnessing
from portal.workflow.lifecycle import WindowAct
from portal.workflow.mail import paths
from portal.workflow.publication import alerting, feeding, readers
from portal.workflow.publication.derived import refreshing
from portal.workflow.publication.stored_explanations import Explained, explained

# A mail lists at most this many prices; a correction can reach through years of averages.
_MOST_LISTED = 100


def price_words(publication: Publication) -> str:
    said = publication.edition.quote(publication.price, publication.places)
    if publication.low is not None and publication.high is not None:
        low, high = (
            figure(grouped(end, publication.places)) for end in (publication.low, publication.high)
        )
        said = _("%(low)s to %(high)s, midpoint %(price)s", low=low, high=high, price=said)
    labels = [] if publication.status == Status.FINAL else [term(publication.status.value)]
    if publication.basis in (Basis.JUDGEMENT, Basis.ROLLED_OVER):
        labels.append(lowered(publication.basis.label))
    return said + " (" + joined(", ", labels) + ")" if labels else said


def _label(publication: Publication) -> str:
    return f"{publication.product.codes[0]} {publication.day}"


def _letter(act: Act, own: Sequence[Publication], said: Mapping[int, Explained]) -> mail.Letter:
    kinds = {publication.status for publication in own}
    if Status.WITHDRAWN in kinds:
        heading = _("Withdrawn")
    elif Status.CORRECTED in kinds:
        heading = _("Correction")
    elif kinds == {Status.PROVISIONAL}:
        heading = _("Provisional")
    else:
        heading = _("Published")
    names = list(dict.fromkeys(publication.product.name for publication in own))
    subject = heading + ": " + ", ".join(names[:3])
    if len(names) > 3:
        subject = _("%(list)s and more", list=subject)
    paragraphs = [_("These prices have been published.")]
    if Status.WITHDRAWN in kinds:
        paragraphs = [
            _("Those of these prices that are marked as withdrawn must no longer be used.")
        ]
    if len(own) > _MOST_LISTED:
        paragraphs.append(
            _("There are %(count)s more in the portal.", count=len(own) - _MOST_LISTED)
        )
    return mail.Letter(
        subject,
        paragraphs,
        [
            [joined(", ", (p.edition.name, p.period)), price_words(p), *said[p.id].paragraphs]
            for p in own[:_MOST_LISTED]
        ],
        _("See the prices"),
        paths.PRICES,
        [_("Keep this mail: its audit mark can prove the record later.") + " " + act.chain_head],
        prices=[_label(publication) for publication in own],
    )


def _were_mailed(act: Act, corrected: Publication) -> Sequence[User]:
    """They may since have lost the product, and still need to know."""
    gave_it = type_coerce(Mail.letter, Text).contains(f'"{_label(corrected)}"', autoescape=True)
    sent = select(Mail.user_id).where(Mail.kind == "publication", Mail.status == Delivery.SENT)
    return act.db.scalars(select(User).where(User.id.in_(sent.where(gave_it)))).all()


def _tell(act: Act, due: Sequence[Publication]) -> None:
    """One mail for each person. A correction goes to all who can see it, asked for or not."""
    audiences = {
        key: act.db.scalars(readers.audience(key, act.now)).all()
        for key in {row.product_id for row in due}
    }
    wanted: dict[int, list[Publication]] = {}
    for publication in due:
        people = [
            u for u in audiences[publication.product_id] if u.wants_prices or u.role == Role.AUDITOR
        ]
        if publication.status in (Status.CORRECTED, Status.WITHDRAWN):
            people = [*audiences[publication.product_id]]
            if publication.basis != Basis.IMPORTED:  # an import mails nobody
                people += _were_mailed(act, publication)
        for user_id in {user.id for user in people}:
            wanted.setdefault(user_id, []).append(publication)
    event = act.installation.head_id
    said = explained(act.db, due)
    rows = [
        mail.row(act, "publication", event, to, _letter(act, own, said))
        for to, own in wanted.items()
    ]
    mail.queue(act, rows)
    feeding.queue(act, due, audiences)
    alerting.tell(act, due, audiences)


def _take_due(act: Act) -> Sequence[Publication]:
    waiting = select(Publication).where(Publication.id.in_(select(Announcement.publication_id)))
    due = [
        row
        for row in act.db.scalars(waiting.order_by(Publication.id))
        if row.published_at <= act.now
    ]
    for publication in due:
        window = fetch(act.db, Window, publication.window_id) if publication.window_id else None
        if window and publication.status == Status.FINAL:
            lifecycle.take(act, WindowAct.PUBLISH, window.id)
        act.db.execute(delete(Announcement).where(Announcement.publication_id == publication.id))
        if publication.status == Status.WITHDRAWN:  # the log has it, with all the others
            continue
        act.record(
            "price.published",
            window=window,
            product_id=publication.product_id,
            status=publication.status,
            price=publication.price,
            places=publication.places,
            price_unit=publication.edition.price_unit,
            period=None if window else publication.period,
        )
    return due


def announce_due(act: Act) -> None:
    announced: list[Publication] = []
    while due := _take_due(act):
        announced += due
        changed = sorted(due, key=lambda row: row.day, reverse=True)
        refreshing.follow(act, {row.product.code: row.day for row in changed})
    if announced:
        _tell(act, announced)
        witnessing.sign_head(act)
