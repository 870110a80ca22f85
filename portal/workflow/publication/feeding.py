"""Putting a CSV file in the outbox for each feed that may have the prices in it."""

from collections.abc import Mapping, Sequence

from exports.text import csv_pieces
from portal.models import Mail, Publication, User
from portal.models.database import insert_new
from portal.workflow import mail
from portal.workflow.acts import Act
from portal.workflow.publication.price_rows import PriceRow, as_row


def queue(act: Act, due: Sequence[Publication], audiences: Mapping[int, Sequence[User]]) -> None:
    """A feed gets what its account may see. Files sort by name into the order of publication."""
    number = act.installation.head_id
    rows = []
    name = f"prices-{number:010}-{act.now:%Y%m%dT%H%M%SZ}.csv"
    for key, feed in act.config.feeds.items():
        owners = {p: u for p, users in audiences.items() for u in users if u.email == feed.account}
        if owners:
            own = [as_row(row) for row in due if row.product_id in owners]
            row = mail.row(
                act, "feed", f"{key}:{number}", owners.popitem()[1].id, mail.Letter(name, [])
            )
            text = "".join(csv_pieces(PriceRow._fields, own))
            rows.append(row | {"feed": key, "letter": {"csv": text}})
    insert_new(act.db, Mail, rows)
