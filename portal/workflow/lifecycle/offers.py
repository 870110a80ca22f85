"""Asking the table what can be done to a window, and why not."""

from portal.errors import Forbidden, Refusal
from portal.models import Stage
from portal.workflow.lifecycle.situation import Situation
from portal.workflow.lifecycle.table import TABLE, WindowAct


class Offers(Situation):
    """For one person at one time. A template names an act by its value: `allows("release")`."""

    def refusal(self, what: WindowAct, stage: Stage | None = None) -> Refusal | None:
        rule = TABLE[what]
        if rule.who and self.actor and not self.actor.may(rule.who):
            return Forbidden("Your role does not allow that.")
        if (stage or self.window.stage) not in rule.stages:
            return rule.in_other_stages(self)
        for condition in rule.conditions:
            if unmet := condition(self):
                return unmet
        return None

    def why_not(self, what: WindowAct | str) -> str | None:
        """None if it can be done."""
        what = WindowAct(what)
        stage = self.window.stage
        # Calculating first closes a window that the scheduler has not yet got to.
        overdue = stage == Stage.COLLECTING and self.now >= self.window.closes_at
        if what == WindowAct.CALCULATE and overdue:
            stage = Stage.CHECKED
        refusal = self.refusal(what, stage)
        return refusal.message if refusal else None

    def allows(self, what: WindowAct | str) -> bool:
        return self.why_not(what) is None

    def in_stage_for(self, what: WindowAct | str) -> bool:
        """Whether this person has the act in this stage, though a condition may be unmet."""
        rule = TABLE[WindowAct(what)]
        permitted = not (rule.who and self.actor) or self.actor.may(rule.who)
        return permitted and self.window.stage in rule.stages
