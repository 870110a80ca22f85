"""Every act on a window: in which stages, by whom, on what conditions, and what follows."""

from collections.abc import Sequence
from enum import StrEnum, auto
from typing import NamedTuple

from portal.models import Stage
from portal.models.windows import BEFORE_APPROVAL, BEFORE_INITIAL, BEFORE_RELEASE
from portal.workflow.lifecycle import conditions, wrong_stage
from portal.workflow.lifecycle.conditions import Condition
from portal.workflow.lifecycle.wrong_stage import Explanation
from portal.workflow.permissions import Permission


class WindowAct(StrEnum):
    PLAN = auto()
    IMPORT = auto()
    ADD = auto()
    RESCHEDULE = auto()
    CANCEL = auto()
    RESUME = auto()
    RESTORE = auto()
    SUBMIT = auto()
    ENTER_ON_BEHALF = auto()
    RECORD_HEARD = auto()
    RECORD_TALK = auto()
    SET_PARAMETERS = auto()
    MOVE_DEADLINE = auto()
    CLOSE = auto()
    ASK_EXTENSION = auto()
    AGREE_EXTENSION = auto()
    DECLINE_EXTENSION = auto()
    RECHECK = auto()
    TAKE_OUT = auto()
    CALCULATE = auto()
    DECIDE = auto()
    REFER = auto()
    ANSWER_REFERRAL = auto()
    SET_REFERRAL_ASIDE = auto()
    APPROVE = auto()
    SIGN_OFF = auto()
    SEND_BACK = auto()
    FINISH_SIGNING = auto()
    ANNOUNCE_DELAY = auto()
    RELEASE_PROVISIONALLY = auto()
    RELEASE = auto()
    REOPEN = auto()
    PUBLISH = auto()
    CORRECT = auto()
    CLOSE_PRACTICE = auto()
    END_PRACTICE = auto()


class Rule(NamedTuple):
    stages: Sequence[Stage]  # with none, the act makes the window
    who: Permission | None  # None: the portal does it, by itself or within another act
    conditions: Sequence[Condition] = ()
    then: Stage | None = None  # None: the stage stays
    in_other_stages: Explanation = wrong_stage.not_now


PORTAL = None

TABLE: dict[WindowAct, Rule] = {
    # Planning
    WindowAct.PLAN: Rule([], PORTAL, then=Stage.COLLECTING),
    WindowAct.IMPORT: Rule([], Permission.ADMINISTER, then=Stage.IMPORTED),
    WindowAct.ADD: Rule([], Permission.ADMINISTER, then=Stage.COLLECTING),
    WindowAct.RESCHEDULE: Rule(
        BEFORE_RELEASE, Permission.ADMINISTER, [conditions.is_real, conditions.has_no_price]
    ),
    WindowAct.CANCEL: Rule(
        BEFORE_APPROVAL,
        Permission.ADMINISTER,
        [conditions.is_real, conditions.has_no_price],
        Stage.CANCELLED,
    ),
    # It resumes with its product or its calendar, and is restored by a person.
    WindowAct.RESUME: Rule([Stage.CANCELLED], Permission.ADMINISTER, then=Stage.COLLECTING),
    WindowAct.RESTORE: Rule(
        [Stage.CANCELLED],
        Permission.ADMINISTER,
        [conditions.is_real, conditions.was_cancelled_by_a_person, conditions.still_has_its_place],
        Stage.COLLECTING,
    ),
    # Collection. A provider's request can be in time and still be overtaken by the calculation.
    WindowAct.SUBMIT: Rule(
        BEFORE_APPROVAL,
        Permission.SUBMIT,
        [conditions.arrived_while_open],
        in_other_stages=wrong_stage.no_more_submissions,
    ),
    WindowAct.ENTER_ON_BEHALF: Rule(
        BEFORE_INITIAL,
        Permission.ADMINISTER,
        [conditions.reached_staff_in_time],
        in_other_stages=wrong_stage.no_more_entries,
    ),
    WindowAct.RECORD_HEARD: Rule(
        BEFORE_INITIAL,
        Permission.ADMINISTER,
        [conditions.takes_hearsay, conditions.reached_staff_in_time],
        in_other_stages=wrong_stage.no_more_entries,
    ),
    WindowAct.RECORD_TALK: Rule(
        BEFORE_APPROVAL,
        Permission.ASSESS,
        [conditions.has_opened_for_talk, conditions.takes_hearsay],
        in_other_stages=wrong_stage.says(conditions.TIME_FOR_TALK),
    ),
    WindowAct.SET_PARAMETERS: Rule(
        BEFORE_APPROVAL,
        Permission.ASSESS,
        [conditions.has_period_settings],
        in_other_stages=wrong_stage.says("This price has been approved. Reopen it first."),
    ),
    WindowAct.MOVE_DEADLINE: Rule(
        [Stage.COLLECTING],
        Permission.ADMINISTER,
        [conditions.has_never_closed],
        in_other_stages=wrong_stage.deadline_stays,
    ),
    # The close
    WindowAct.CLOSE: Rule(
        [Stage.COLLECTING],
        PORTAL,
        [conditions.deadline_has_passed, conditions.nothing_is_in_flight],
        Stage.CHECKED,
    ),
    WindowAct.ASK_EXTENSION: Rule(
        BEFORE_INITIAL,
        Permission.ADMINISTER,
        [conditions.has_closed_once, conditions.assessors_have_seen_nothing],
        in_other_stages=wrong_stage.deadline_stays,
    ),
    WindowAct.AGREE_EXTENSION: Rule(
        BEFORE_INITIAL,
        Permission.ASSESS,
        [conditions.extension_is_pending, conditions.assessors_have_seen_nothing],
        Stage.COLLECTING,
        wrong_stage.says(conditions.REQUEST_HAS_ENDED),
    ),
    WindowAct.DECLINE_EXTENSION: Rule(
        BEFORE_INITIAL,
        Permission.RECONSIDER,
        [conditions.extension_is_pending],
        in_other_stages=wrong_stage.says(conditions.REQUEST_HAS_ENDED),
    ),
    WindowAct.RECHECK: Rule([Stage.CHECKED, Stage.REVIEW], PORTAL),
    WindowAct.TAKE_OUT: Rule([Stage.CHECKED], Permission.ADMINISTER),
    WindowAct.CALCULATE: Rule(
        [Stage.CHECKED],
        Permission.ADMINISTER,
        [conditions.range_is_set],
        Stage.REVIEW,
        wrong_stage.not_ready_to_calculate,
    ),
    # The review
    WindowAct.DECIDE: Rule([Stage.REVIEW], Permission.ASSESS),
    WindowAct.REFER: Rule([Stage.REVIEW], Permission.ASSESS),
    WindowAct.ANSWER_REFERRAL: Rule(
        [Stage.REVIEW],
        Permission.ADMINISTER,
        [conditions.a_referral_is_open],
        in_other_stages=wrong_stage.says(conditions.REFERRAL_HAS_ENDED),
    ),
    WindowAct.SET_REFERRAL_ASIDE: Rule(
        [Stage.REVIEW],
        Permission.ASSESS,
        [conditions.a_referral_is_open],
        in_other_stages=wrong_stage.says(conditions.REFERRAL_HAS_ENDED),
    ),
    WindowAct.APPROVE: Rule(
        [Stage.REVIEW], Permission.ASSESS, [conditions.no_referral_is_open], Stage.SIGNING
    ),
    # Signatures. With one needed, the approval itself finishes them.
    WindowAct.SIGN_OFF: Rule([Stage.SIGNING], Permission.ASSESS, [conditions.has_not_signed]),
    WindowAct.SEND_BACK: Rule([Stage.SIGNING], Permission.ASSESS, then=Stage.REVIEW),
    WindowAct.FINISH_SIGNING: Rule(
        [Stage.SIGNING], PORTAL, [conditions.has_enough_signatures], Stage.APPROVED
    ),
    # Publication
    WindowAct.ANNOUNCE_DELAY: Rule(
        BEFORE_RELEASE,
        Permission.RECONSIDER,
        [conditions.is_real],
        in_other_stages=wrong_stage.says("This price has been released, so it is not late."),
    ),
    WindowAct.RELEASE_PROVISIONALLY: Rule(
        BEFORE_RELEASE, Permission.RECONSIDER, [conditions.is_real, conditions.is_past_the_close]
    ),
    WindowAct.RELEASE: Rule([Stage.APPROVED], Permission.ADMINISTER, then=Stage.RELEASED),
    WindowAct.REOPEN: Rule(
        [Stage.APPROVED, Stage.RELEASED],
        Permission.RECONSIDER,
        [conditions.final_price_is_hidden],
        Stage.REVIEW,
        wrong_stage.not_to_be_reopened,
    ),
    WindowAct.PUBLISH: Rule(
        [Stage.RELEASED], PORTAL, [conditions.final_price_shows], Stage.PUBLISHED
    ),
    WindowAct.CORRECT: Rule(
        [Stage.RELEASED, Stage.PUBLISHED], Permission.RECONSIDER, [conditions.final_price_shows]
    ),
    # A practice. Its release ends it too.
    WindowAct.CLOSE_PRACTICE: Rule(
        [Stage.COLLECTING], Permission.ADMINISTER, [conditions.is_practice, conditions.is_open]
    ),
    WindowAct.END_PRACTICE: Rule(
        BEFORE_RELEASE, Permission.ADMINISTER, [conditions.is_practice], Stage.CANCELLED
    ),
}
