"""Getting in, one's own account, and applying to contribute."""

from portal.web.account import (
    address,
    applying,
    declaring,
    factor_rules,
    passkeys,
    second_factor,
    sessions,
    settings,
    sign_on,
    signing_in,
    switching,
    waiting,
)
from portal.web.account.blueprint import pages

__all__ = [
    "address",
    "applying",
    "declaring",
    "factor_rules",
    "pages",
    "passkeys",
    "second_factor",
    "sessions",
    "settings",
    "sign_on",
    "signing_in",
    "switching",
    "waiting",
]
