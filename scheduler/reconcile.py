"""Doing whatever is due and not yet done. It keeps no state, so any number may run, at any time."""

import logging
from collections.abc import Callable, Iterable

from sqlalchemy import select

from portal.logs import describe
from portal.models import Product, Stage, Window
from portal.workflow.access import confirming
from portal.workflow.access.signing_in import forget_expired
from portal.workflow.acts import Act, Portal, fetch
from portal.workflow.assessment import calculating, fits, fitting
from portal.workflow.audit import witnessing
from portal.workflow.collection import forgetting, reminding
from portal.workflow.governance.reminding_staff import send_due
from portal.workflow.mail.emptying import empty_old_mail
from portal.workflow.publication import announcing
from portal.workflow.register import planning
from portal.workflow.standing import arrivals
from portal.workflow.survey import call_lists, noting

log = logging.getLogger("cpcp.scheduler")


def _act_on_each(portal: Portal, keys: Iterable[int], do: Callable[[Act, int], None]) -> None:
    """One act for each, and one's failure does not stop the others."""
    failure = None
    for key in keys:
        portal.database.give_way()
        try:
            with portal.act() as act:
                do(act, key)
        except Exception as error:
            failure = error
    if failure:
        raise failure


def plan_windows(portal: Portal) -> None:
    with portal.database.read() as db:
        due = db.scalars(select(Product.id).where(Product.plan_at <= portal.clock())).all()
    _act_on_each(portal, due, lambda act, key: planning.plan(act, fetch(act.db, Product, key)))


def close_windows(portal: Portal) -> None:
    with portal.database.read() as db:
        cleared = arrivals.finished_before(db, portal.clock())
        due = Window.stage == Stage.COLLECTING, Window.closes_at <= cleared
        # Oldest first: each is part of the next one's history.
        keys = db.scalars(select(Window.id).where(*due).order_by(Window.closes_at, Window.id)).all()
    _act_on_each(portal, keys, calculating.close)


def review_surveys(portal: Portal) -> None:
    with portal.database.read() as db:
        keys = [window.id for window in call_lists.closed_windows(db)]
    _act_on_each(portal, keys, noting.bring_to_review)


def propose_differentials(portal: Portal) -> None:
    now = portal.clock()
    with portal.database.read() as db:
        due = [each.id for each in fits.fitting_products(db, now) if fits.is_due(db, each, now)]
    _act_on_each(portal, due, fitting.propose_if_due)


def announce_prices(portal: Portal) -> None:
    with portal.act() as act:
        announcing.announce_due(act)


def remind_staff(portal: Portal) -> None:
    with portal.act() as act:
        send_due(act)
        confirming.report_waiting(act)


def sign_the_head(portal: Portal) -> None:
    with portal.act() as act:
        witnessing.sign_daily(act)


def forget_figures(portal: Portal) -> None:
    with portal.act() as act:
        forgetting.forget_unsent_figures(act)
        if not portal.invented:  # the demo's mailbox is there to be read
            empty_old_mail(act)


DUTIES = (
    plan_windows,
    close_windows,
    review_surveys,
    announce_prices,
    reminding.send_due,
    propose_differentials,
    remind_staff,
    sign_the_head,
    forget_figures,
)


def reconcile(portal: Portal) -> bool:
    """Whether all went well. Only then is the heartbeat kept, so the board shows any fault."""
    healthy = True
    for duty in DUTIES:
        try:
            duty(portal)
        except Exception as error:
            log.error("%s failed, and will be tried again: %s", duty.__name__, describe(error))
            healthy = False
    if healthy:
        with portal.act() as act:
            forget_expired(act)
            act.installation.scheduler_seen_at = act.now
    return healthy
