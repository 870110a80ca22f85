"""The form with which a person settles on a price."""

import wtforms

from portal.errors import Refusal
from portal.methodology import Result
from portal.models import Basis, Publication, Window
from portal.web.shared.forms import REQUIRED, Form, NumberField, typed
from portal.web.shared.settings_form import with_fields
from portal.workflow.assessment.verdicts import Verdict


class VerdictForm(Form):
    basis = wtforms.RadioField("The price is", REQUIRED)
    rationale = wtforms.TextAreaField(
        "Rationale",
        description="It is published with the price, so give no ID or submitted figure.",
    )
    insufficiency = wtforms.TextAreaField(
        "Why the data is insufficient",
        description="It is published, and a second assessor must agree.",
    )
    draft = ""
    usual = Basis.CALCULATED  # how the engine's own figure would be approved

    def verdict(self) -> Verdict:
        basis = Basis(self.basis.data)
        figures = {name: self[name].data for name in ("price", "low", "high") if name in self}
        own = any(value not in (None, self[name].default) for name, value in figures.items())
        if own and basis != Basis.JUDGEMENT:
            raise Refusal("You entered your own price: choose judgement, or clear it.", "basis")
        rationale = self.rationale.data or ""
        declared = self.insufficiency.data or "" if "insufficiency" in self else ""
        only_the_draft = self.draft and rationale.split() == self.draft.split()
        if (own or basis != self.usual) and only_the_draft and "insufficiency" not in self:
            which = "calculated" if self.usual == Basis.CALCULATED else "suggested"
            raise Refusal(
                f"Add to the rationale why you are not using the {which} price.", "rationale"
            )
        return Verdict(basis, rationale, insufficiency=declared, **figures)


def verdict_form(
    window: Window,
    result: Result | None,
    last: Publication | None,
    draft: str,
    may_declare: bool = False,
) -> VerdictForm:
    """`may_declare`: the data is sufficient, so a departure from it needs a declaration."""
    rules = window.rules
    edition = window.edition
    names = ("low", "high") if rules.gives_range else ("price",)
    suggested = {name: getattr(result, name) for name in names} if result and rules.judged else {}
    fields = [
        (
            name,
            NumberField(
                f"Your {name} ({edition.price_unit})",
                rules.point_places,
                rules.settings["signed"],
                default=suggested.get(name),
            ),
        )
        for name in names
    ]
    choices: dict[str, str] = {}
    if result and result.price is not None and not rules.judged:
        choices[Basis.CALCULATED.value] = (
            f"As calculated: {edition.quote(result.price, rules.places)}"
        )
    choices[Basis.JUDGEMENT.value] = "Set by my judgement"
    if last:
        choices[Basis.ROLLED_OVER.value] = f"Rolled over: {edition.quote(last.price, last.places)}"
    form: VerdictForm = with_fields(VerdictForm, fields)(basis=next(iter(choices)), rationale=draft)
    form.basis.choices = choices
    if not may_declare:
        del form["insufficiency"]
    form.draft = "" if result is None or result.price is None else draft
    form.usual = Basis.JUDGEMENT if rules.judged else Basis.CALCULATED
    sent = typed()
    # What was typed is kept, but it describes the points as they were.
    if sent and sent.get("revision", window.revision, int) != window.revision:
        form.rationale.description = f"Check that it still holds. The draft is now: {draft}"
    return form
