"""Fields that the administrator and a company's lead both fill in."""

import wtforms

from portal.web.shared.forms import OPTIONAL, REQUIRED, Form


class TheirCodeForm(Form):
    code = wtforms.StringField(
        "Their code", REQUIRED, render_kw={"autocomplete": "off", "class": "short"}
    )


class CoverForm(Form):
    first_day = wtforms.DateField(
        "First day of cover", OPTIONAL, description="Leave both days empty for no end date."
    )
    last_day = wtforms.DateField(
        "Last day of cover", OPTIONAL, description="Both days count whole, in UTC."
    )
