"""The form with which a person settles on a price."""

import wtforms

from portal.errors import Refusal
from portal.methodology import Result
from portal.models import Basis, Publication, Window
from portal.web.forms import REQUIRED, Form, NumberField
from portal.web.settings_form import with_fields
from portal.workflow.approval import Verdict


class VerdictForm(Form):
    basis = wtforms.RadioField("The price is", REQUIRED)
    rationale = wtforms.TextAreaField(
        "Rationale", description="It is published with the price, so mention no contributor or ID."
    )
    draft = ""

    def verdict(self) -> Verdict:
        basis = Basis(self.basis.data)
        figures = {name: self[name].data for name in ("price", "low", "high") if name in self}
        if basis != Basis.JUDGEMENT and any(
            self[name].data != self[name].default for name in figures
        ):
            raise Refusal("You entered your own price: choose judgement, or clear it.", "basis")
        rationale = self.rationale.data or ""
        if basis != Basis.CALCULATED and self.draft and rationale.split() == self.draft.split():
            raise Refusal(
                "Add to the rationale why you are not using the calculated price.", "rationale"
            )
        return Verdict(basis, rationale, **figures)


def verdict_form(
    window: Window, result: Result | None, last: Publication | None, draft: str
) -> VerdictForm:
    rules, product = window.rules, window.product
    names = ("low", "high") if rules.gives_range else ("price",)
    suggested = {name: getattr(result, name) for name in names} if result and rules.judged else {}
    fields = [
        (
            name,
            NumberField(
                f"Your {name} ({product.price_unit})",
                max(2, rules.places),
                rules.settings["signed"],
                default=suggested.get(name),
            ),
        )
        for name in names
    ]
    choices = [(Basis.JUDGEMENT.value, "Set by my judgement")]
    calculated = None if result is None or rules.judged else result.price
    if calculated is not None:
        choices.insert(
            0, (Basis.CALCULATED.value, f"As calculated: {product.quote(calculated, rules.places)}")
        )
    if last:
        choices.append(
            (Basis.ROLLED_OVER.value, f"Rolled over: {product.quote(last.price, last.places)}")
        )
    form: VerdictForm = with_fields(VerdictForm, fields)(basis=choices[0][0], rationale=draft)
    form.basis.choices = list(choices)
    form.draft = "" if calculated is None else draft
    return form
