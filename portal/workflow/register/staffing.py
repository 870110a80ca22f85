"""Giving a product its own assessor and a deputy, and recording who steps in."""

from sqlalchemy import delete

from portal.errors import Refusal
from portal.models import Desk, Product, Role, User, Window
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.register import desks


def assign(act: Act, product_id: int, assessor_id: int | None, deputy_id: int | None) -> None:
    """With nobody, every assessor has the product."""
    act.require(Permission.ADMINISTER)
    product = fetch(act.db, Product, product_id)
    if deputy_id and deputy_id == assessor_id:
        raise Refusal("The deputy must be someone else.", "deputy_id")
    if deputy_id and not assessor_id:
        raise Refusal("Choose the assessor too.", "assessor_id")
    chosen = {"assessor_id": assessor_id, "deputy_id": deputy_id}
    for field, user_id in chosen.items():
        if user_id and fetch(act.db, User, user_id) not in desks.assessors(act.db):
            raise Refusal("That person is not an active assessor.", field)
    before = {person.id for person in desks.own_assessors(act.db, product.id)}
    act.db.execute(delete(Desk).where(Desk.product_id == product.id))
    if assessor_id:
        act.db.add(Desk(product_id=product.id, **chosen))
    act.record("product.assigned", product_id=product.id, assessor=assessor_id, deputy=deputy_id)
    letter = mail.Letter(
        f"{product.name} is yours to assess",
        ["As its assessor or deputy, you get its mail and see it first."],
        button="Open your reviews",
        path=paths.REVIEWS,
    )
    newcomers = {user_id for user_id in chosen.values() if user_id} - before
    mail.send(act, "desk", sorted(newcomers), letter)


def note_a_stand_in(act: Act, window: Window) -> None:
    """Once for each window, when an assessor acts on a product that is someone else's."""
    if act.actor is None or act.actor.role != Role.ASSESSOR:
        return
    own = [person.id for person in desks.own_assessors(act.db, window.product_id)]
    if not own or act.actor.id in own:
        return
    if act.actor.id in [person.id for person in desks.stand_ins(act.db, window)]:
        return
    act.record(desks.STEPPED_IN, window=window)
    letter = mail.Letter(
        f"Another assessor has stepped in: {window.title}",
        ["The review page says who it is, and lists each decision."],
        button="See the review",
        path=paths.review(window.id),
    )
    mail.send(act, "desk", own, letter)
