"""Removing figures that were typed or uploaded, and never sent."""

from datetime import timedelta

from sqlalchemy import or_, update

from portal.clock import LONGEST_WAIT
from portal.models import SignIn
from portal.workflow.acts import Act
from portal.workflow.collection.uploads import holding


def forget_unsent_figures(act: Act) -> None:
    holding.forget_expired(act)
    # A form's figures are kept at sign-in, so the end of their session tells how old they are.
    end_of_an_old_one = act.now - holding.LIFETIME + timedelta(hours=act.config.session_hours)
    old = SignIn.complete & (SignIn.expires_at <= end_of_an_old_one)
    ended = SignIn.expires_at < act.now - LONGEST_WAIT
    kept = update(SignIn).where(SignIn.draft.is_not(None), or_(old, ended))
    act.db.execute(kept.values(draft=None).execution_options(synchronize_session=False))
