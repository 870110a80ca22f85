"""Fields that the administrator and a company's lead both fill in."""

import wtforms

from portal.languages import _
from portal.web.shared.forms import OPTIONAL, REQUIRED, Form


class TheirCodeForm(Form):
    code = wtforms.StringField(
        _("Their code"), REQUIRED, render_kw={"autocomplete": "off", "class": "short"}
    )


class CoverForm(Form):
    first_day = wtforms.DateField(
        _("First day of cover"), OPTIONAL, description=_("Leave both days empty for no end date.")
    )
    last_day = wtforms.DateField(
        _("Last day of cover"), OPTIONAL, description=_("Both days count whole, in UTC.")
    )
