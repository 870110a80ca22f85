"""Turning the application's routes into addresses, whatever routes it has."""

import re

from werkzeug.routing import AnyConverter, IntegerConverter

from tests.web.planted import IDS


def arguments(world, path):
    """Records that exist, by the name of the argument. A provider's are the first seat's."""
    codes = {"/assessor": IDS[0], "/provider/receipts": world.receipt}
    spare = world.providers[4]  # a walk may suspend it
    return {
        "window_id": (world.cold if path.startswith("/provider") else world.in_review).id,
        "contributor_id": spare.contributor_id,
        "user_id": spare.id,
        "colleague_id": world.colleague.id,
        "referral_id": world.referral,
        "question_id": world.question,
        "key": "x" if path.startswith("/assessor") else world.draft,
        "codes": world.receipt,
        "receipt": world.receipt,
        "code": next((code for start, code in codes.items() if path.startswith(start)), "HRC"),
        "day": world.published.day.isoformat(),
        "filename": "portal.css",
        "colour": "aa3300",
    }


def addresses(rule, world, number=None, text=None):
    """One for each of a route's alternatives. `number` and `text` stand in for its arguments."""
    known, paths = arguments(world, rule.rule), [rule.rule]
    for name, converter in rule._converters.items():
        if isinstance(converter, AnyConverter):
            values = sorted(converter.items)
        elif isinstance(converter, IntegerConverter):
            values = [known.get(name, 1) if number is None else number]
        else:
            values = [known.get(name, "x") if text is None else text]
        place = re.compile(f"<([^<>]*:)?{name}>")
        paths = [place.sub(str(value), path) for path in paths for value in values]
    return paths


def routes(app, world):
    """Each method and address, with its rule. Signing out comes last."""
    return [
        (method, path, rule)
        for rule in sorted(app.url_map.iter_rules(), key=lambda r: (r.rule == "/logout", r.rule))
        for path in addresses(rule, world)
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"})
    ]
