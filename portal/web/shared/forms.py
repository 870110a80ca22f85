"""The base form and its fields. Rules about values belong to the workflow, not here."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

import wtforms
from flask import flash, g, redirect, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict
from wtforms import widgets
from wtforms.validators import InputRequired, Optional

from portal import words
from portal.errors import Forbidden, NotFound, Refusal
from portal.intake.values.typed import format_typed, parse_typed
from portal.languages import N_, _, spoken
from portal.languages.catalogues import ENGLISH, catalogue, offered
from portal.languages.terms import label_for
from portal.models import Window
from portal.web.shared.context import acting, me
from portal.web.shared.unseen_changes import Seen
from portal.workflow.access.people import LOCALES
from portal.workflow.acts import Act
from portal.workflow.audit.changes import Watched

REQUIRED = [InputRequired(_("This is needed."))]
OPTIONAL = [Optional()]
# What WTForms says for the fields that providers and subscribers meet.
_OF_WTFORMS = (
    N_("Not a valid choice."),
    N_("Not a valid date value."),
    N_("Not a valid time value."),
    N_("Invalid Choice: could not coerce."),
    N_("Invalid choice(s): one or more data inputs could not be coerced."),
    N_("'%(value)s' is not a valid choice for this field."),
)


class Translations:
    def gettext(self, message: str) -> str:
        """WTForms fills the placeholders itself."""
        return catalogue(spoken()).find("", message) or message

    def ngettext(self, one: str, several: str, number: int) -> str:
        if one in _OF_WTFORMS and spoken() != ENGLISH:
            return self.gettext(one)
        return one if number == 1 else several


class Translated(wtforms.meta.DefaultMeta):
    def get_translations(self, form: Any) -> Translations:
        return Translations()


def typed() -> "MultiDict[str, str] | None":
    """What was posted, or what is being shown again after an expiry."""
    return request.form if request.method == "POST" else g.get("typed") or None


def previewing() -> bool:
    """Whether the form was posted only to see what it would do."""
    return request.method == "POST" and "preview" in request.form


class Form(wtforms.Form):
    """The CSRF token is checked for every POST in guard.py."""

    Meta = Translated
    seen: Seen | None = None

    def __init__(self, **options: Any) -> None:
        super().__init__(typed(), **options)

    def watch(self, watched: Watched) -> None:
        """Have `attempt` ask first, if this record changes while the page is open."""
        sent = typed()
        self.seen = Seen(self, watched, sent.get("seen") if sent else None)

    def perform(self, act: Act, do: Callable[[Act], str]) -> str:
        return self.seen.once(act, do) if self.seen else do(act)

    def submitted(self) -> bool:
        return request.method == "POST" and not previewing() and self.validate()

    def refuse(self, refusal: Refusal) -> None:
        if isinstance(refusal, NotFound | Forbidden):
            raise refusal
        if refusal.field and refusal.field in self:
            field = self[refusal.field]
            field.errors = [*field.errors, refusal.message]
        else:
            self.form_errors.append(refusal.message)


class NumberField(wtforms.Field):
    """A number as the signed-in person writes it."""

    widget = widgets.TextInput()
    data: Decimal | None

    def __init__(
        self,
        label: str,
        places: int = 2,
        signed: bool = False,
        currency: str | None = None,
        **options: Any,
    ) -> None:
        # A phone's number pad has no minus sign.
        keyboard = {"inputmode": "text" if signed else "decimal", "class": "short"}
        super().__init__(label, render_kw={"autocomplete": "off", **keyboard}, **options)
        self.places = places
        self.signed = signed
        self.currency = currency

    def _value(self) -> str:
        if self.raw_data:
            return str(self.raw_data[0])
        return "" if self.data is None else format_typed(self.data, locale=me().locale)

    def process_formdata(self, valuelist: list[str]) -> None:
        self.data = None
        if valuelist and valuelist[0].strip():
            try:
                self.data = parse_typed(
                    valuelist[0],
                    locale=me().locale,
                    places=self.places,
                    signed=self.signed,
                    currency=self.currency,
                )
            except Refusal as refusal:
                raise ValueError(refusal.message) from None


class MomentField(wtforms.DateTimeLocalField):
    """A time on a market's clock."""

    def moment(self, zone: ZoneInfo) -> datetime | None:
        if self.data is None:
            return None
        if not 1970 < self.data.year < 2100:
            raise Refusal("Check the year.", self.short_name)
        early, late = (self.data.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        if early > late:
            raise Refusal(
                f"The clocks skip that time in {words.zone_label(zone)}.", self.short_name
            )
        # In the repeated autumn hour, the earlier reading.
        return early


class TicksField(wtforms.SelectMultipleField):
    option_widget = widgets.CheckboxInput()


class LanguageField(wtforms.SelectField):
    """A form that leaves it out changes nothing."""

    def __init__(self, label: str, may_be_none: bool = True, **options: Any) -> None:
        none = {"": _("As their browser asks")} if may_be_none else {}
        super().__init__(label, OPTIONAL, choices=none | offered(), **options)


class ReasonForm(Form):
    reason = wtforms.TextAreaField(_("Reason"), REQUIRED)


def labelled(values: Iterable[str]) -> dict[str, str]:
    return {str(value): label_for(value) for value in values}


def number_styles() -> dict[str, str]:
    return {key: format_typed(Decimal("1234567.89"), locale=key) for key in LOCALES}


def revision() -> int:
    """Of the window, as the page that is being posted showed it."""
    return request.form.get("revision", -1, int)


def attempt(form: Form, do: Callable[[Act], str], done: str) -> ResponseReturnValue | None:
    """If the form was sent and is right, do it and go where `do` says."""
    if not form.submitted():
        return None
    try:
        with acting() as act:
            target = form.perform(act, do)
    except Refusal as refusal:
        form.refuse(refusal)
        return None
    if done:
        flash(done)
    return redirect(target, 303)


def show(form: Form, template: str = "form.html", **page: Any) -> ResponseReturnValue:
    window = page.get("window")
    sent = typed()
    # The page comes back with the new revision, so its reader must be told that it is new.
    if (
        isinstance(window, Window)
        and sent
        and sent.get("revision", window.revision, int) != window.revision
    ):
        g.notice = "This price has changed since you opened the page. It is shown as it is now."
    return render_template(template, form=form, **page), 422 if form.errors else 200


def form_page(
    form: Form, do: Callable[[Act], object], to: str, done: str, **page: Any
) -> ResponseReturnValue:
    """The usual page: a form that does one thing, then goes back to `to`."""

    def go(act: Act) -> str:
        do(act)
        return to

    return attempt(form, go, done) or show(form, **{"back": to, **page})


def press(do: Callable[[Act], object], to: str, done: str) -> ResponseReturnValue:
    """For a button with no fields."""
    try:
        with acting() as act:
            do(act)
        flash(done)
    except (NotFound, Forbidden):
        raise
    except Refusal as refusal:
        flash(refusal.message, "error")
    return redirect(to, 303)
