"""What a person may see of a notice or a complaint, and do about it."""

from dataclasses import dataclass
from datetime import datetime

from portal.models import Comment, Complaint, Notice
from portal.workflow.permissions import Actor, Permission


@dataclass(frozen=True)
class Rights:
    actor: Actor
    now: datetime

    def is_open_for_comment(self, notice: Notice) -> bool:
        return notice.comments_until is not None and self.now.date() <= notice.comments_until

    def may_comment(self, notice: Notice) -> bool:
        return self.is_open_for_comment(notice) and not self.actor.role.is_staff

    def may_announce_decision(self, notice: Notice, decision: Notice | None) -> bool:
        if notice.comments_until is None or self.is_open_for_comment(notice) or decision:
            return False
        return self.actor.may(Permission.ADMINISTER)

    def may_show(self, comment: Comment) -> bool:
        return comment.may_be_shown and not comment.shown and self.actor.may(Permission.ADMINISTER)

    def may_know_author(self, written: Comment | Complaint) -> bool:
        return written.user_id == self.actor.id or self.actor.may(Permission.LOOK_UP_IDENTITY)

    def may_enter_complaint(self) -> bool:
        """Of the staff, the administrator registers those that come by other routes."""
        return not self.actor.role.is_staff or self.actor.may(Permission.ADMINISTER)

    def may_read_brief(self) -> bool:
        return self.actor.role.is_staff

    def may_assign(self, complaint: Complaint) -> bool:
        return complaint.closed_at is None and self.actor.may(Permission.ADMINISTER)

    def may_conclude(self, complaint: Complaint) -> bool:
        return complaint.closed_at is None and complaint.investigator_id == self.actor.id

    def may_erase_author(self, complaint: Complaint) -> bool:
        """One that was made from an account is erased with the account."""
        answered = complaint.user_id is None and complaint.closed_at is not None
        return answered and self.actor.may(Permission.ADMINISTER)
