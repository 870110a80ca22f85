"""Changing a name, an address or a role, and keeping what it was."""

from portal.models import Detail, FormerDetail, User
from portal.workflow.acts import Act


def replace_detail(act: Act, user: User, detail: Detail, value: str) -> None:
    was = getattr(user, detail)
    if value == was:
        return
    user.knew_names = user.has_known_names
    head = act.installation.head_id
    act.db.add(
        FormerDetail(user_id=user.id, detail=detail, value=str(was), until=act.now, last_event=head)
    )
    setattr(user, detail, value)
