"""The administrator's questions to a contributor, and its answers."""

from sqlalchemy import select

from portal import words
from portal.errors import NotFound, Refusal
from portal.languages import _, pgettext
from portal.languages.retelling import retold
from portal.models import Assignment, Cancellation, Contributor, Question, Role, User, Window
from portal.workflow import mail
from portal.workflow.acts import Act, fetch
from portal.workflow.collection import receipts
from portal.workflow.collection.questions import own_question
from portal.workflow.mail import paths
from portal.workflow.permissions import Permission
from portal.workflow.standing import submissions


def ask(act: Act, window_id: int, contributor_id: int, text: str) -> None:
    act.require(Permission.ADMINISTER)
    window = fetch(act.db, Window, window_id)
    text = words.clean(text, "question")
    if act.db.get(Assignment, (contributor_id, window.product_id)) is None:
        raise NotFound()
    if window.cancelled_by == Cancellation.PRACTICE:
        raise Refusal("This practice is over.")
    waiting = select(Question.id).where(
        Question.window_id == window.id,
        Question.contributor_id == contributor_id,
        Question.text == text,
        Question.answer.is_(None),
    )
    if act.db.scalar(waiting):
        return  # a double click
    act.db.add(
        Question(window_id=window.id, contributor_id=contributor_id, text=text, asked_at=act.now)
    )
    act.record("question.asked", window=window, contributor_id=contributor_id, text=text)
    letter = mail.Letter(
        _("A question about %(window)s", window=window.title),
        [retold(text, "question")],
        button=_("Answer in the portal"),
        path=paths.FORM,
        footnotes=receipts.practice_note([window]),
    )
    mail.send(act, "question", mail.people_of(act, contributor_id), letter, company=contributor_id)


def ask_to_reconfirm(act: Act, window_id: int, contributor_id: int) -> None:
    """Quotes only the contributor's own figures, and gives no hint of anyone else's."""
    window = fetch(act.db, Window, window_id)
    answer = submissions.own_answers(act.db, [window], [contributor_id]).get(
        (window.id, contributor_id)
    )
    if answer is None or not answer.points:
        raise Refusal("This contributor has no figures standing.")
    people = select(User.locale).where(User.id.in_(mail.people_of(act, contributor_id)))
    # In the number style of whoever sent the figures, or else of a colleague.
    locale = act.db.scalar(people.order_by(User.id != (answer.recorded_by or 0), User.id).limit(1))
    figures = " | ".join(receipts.answer_lines(window, answer, locale or "en_US"))[:1500]
    text = pgettext(
        "question",
        "Please reconfirm your figures: %(figures)s. If they are wrong, please tell us.",
        figures=figures,
    )
    if window.is_open(act.now):
        text = pgettext(
            "question",
            "Please reconfirm your figures: %(figures)s. If they are wrong, please send them "
            "again before the deadline.",
            figures=figures,
        )
    ask(act, window_id, contributor_id, text)


def answer(act: Act, question_id: int, text: str) -> None:
    act.require(Permission.SUBMIT)
    question = own_question(act.db, act.person.contributor_id or 0, question_id)
    text = words.clean(text, "answer")
    if question.answer == text:
        return  # a double click
    if question.answer is not None:
        raise Refusal(_("This question has already been answered."))
    question.answer = text
    question.answered_at = act.now
    window = question.window
    company = fetch(act.db, Contributor, question.contributor_id)
    act.record("question.answered", window=window, contributor_id=company.id, text=question.answer)
    letter = mail.Letter(
        f"{company.name} has answered your question",
        [f"It is about {window.title}."],
        button="Read the answer",
        path=paths.window(window.id),
    )
    mail.send(act, "answer", mail.everyone_in(act, Role.ADMINISTRATOR), letter)
