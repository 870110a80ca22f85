"""Signing the chain's head, and sending it to those who keep it outside the agency."""

from exports.signatures import write_document
from exports.statements import Statement
from portal.models import SignedHead
from portal.workflow import mail
from portal.workflow.acts import Act
from portal.workflow.audit import heads
from portal.workflow.audit.statements import statement
from portal.workflow.mail import paths


def _send(act: Act, head: SignedHead) -> None:
    name = heads.file_name(head)
    text = write_document(head.document).decode()
    people = heads.accounts(act.db, heads.witnesses(act.config))
    letter = mail.Letter(
        f"Signed head of the audit log: event {head.document['event']}",
        [
            "Keep the attached file in a folder with the earlier ones. If the agency’s records up "
            "to now are ever rewritten, `cpcp verify --witnessed FOLDER` will show it.",
            "The file holds no figure and no name.",
        ],
        button="Get the public key",
        path=paths.PUBLIC_KEY,
        footnotes=[f"Audit mark: {act.chain_head}"],
        files={name: text},
    )
    mailed = [people[address].id for address in act.config.witnesses if address in people]
    mail.send(act, "witness", mailed, letter, event=name)
    for key, feed in act.config.feeds.items():
        owner = people.get(feed.account)
        if feed.witness and owner and owner.active:
            row = mail.row(act, "feed", f"{key}:{name}", owner.id, mail.Letter(name, []))
            act.add_mail([row | {"feed": key, "letter": {"json": text}}])


def sign_head(act: Act) -> None:
    """A missing key must not hold up a price, so then nothing is done, and the board says why."""
    if heads.obstacle(act.db, act.config, heads.latest(act.db)):
        return
    mark = {"event": act.installation.head_id, "hash": act.installation.head_hash}
    document = statement(act.db, act.config, Statement.HEAD, act.now, **mark)
    head = SignedHead(signed_at=act.now, document=document)
    act.db.add(head)
    _send(act, head)


def sign_daily(act: Act) -> None:
    if heads.is_due(act.db, act.config, act.now):
        sign_head(act)
