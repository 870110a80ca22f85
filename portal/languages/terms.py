"""Single words that the code also uses as names: of fields, roles, states and choices."""

from portal.languages import capitalised, pgettext, reworded

_TERMS = {
    str(word): word
    for word in (
        pgettext("term", "price"),
        pgettext("term", "volume"),
        pgettext("term", "low"),
        pgettext("term", "high"),
        pgettext("term", "date"),
        pgettext("term", "time"),
        pgettext("term", "type"),
        pgettext("term", "product"),
        pgettext("term", "currency"),
        pgettext("term", "price unit"),
        pgettext("term", "volume unit"),
        pgettext("term", "unit"),
        pgettext("term", "status"),
        pgettext("term", "marks"),
        pgettext("term", "name"),
        pgettext("term", "reason"),
        pgettext("term", "note"),
        pgettext("term", "text"),
        pgettext("term", "answer"),
        pgettext("term", "company"),
        pgettext("term", "person"),
        pgettext("term", "about"),
        pgettext("term", "conflict"),
        pgettext("term", "provider"),
        pgettext("term", "subscriber"),
        pgettext("term", "administrator"),
        pgettext("term", "assessor"),
        pgettext("term", "auditor"),
        pgettext("term", "producer"),
        pgettext("term", "consumer"),
        pgettext("term", "distributor"),
        pgettext("term", "final"),
        pgettext("term", "provisional"),
        pgettext("term", "corrected"),
        pgettext("term", "withdrawn"),
        pgettext("term", "day"),
        pgettext("term", "week"),
        pgettext("term", "month"),
        pgettext("term", "quarter"),
        pgettext("term", "away"),
        pgettext("term", "even"),
        pgettext("term", "contributor"),
        pgettext("term", "plain"),
        pgettext("term", "included"),
        pgettext("term", "counted"),
        pgettext("term", "flag"),
        pgettext("term", "exclude"),
        pgettext("term", "transaction"),
        pgettext("term", "floating"),
        pgettext("term", "matched"),
        pgettext("term", "bid"),
        pgettext("term", "offer"),
        pgettext("term", "indicative"),
        pgettext("term", "opinion"),
        pgettext("term", "highest"),
        pgettext("term", "lowest"),
        pgettext("term", "points"),
        pgettext("term", "this company"),
    )
}


def term(name: str) -> str:
    """One that is not listed is an agency's own, such as a quality figure, and stays as it is."""
    word = _TERMS.get(name.replace("_", " "))
    return reworded(name, word) if word else name


def spaced_term(name: str) -> str:
    return term(name.replace("_", " "))


def label_for(name: str) -> str:
    return capitalised(spaced_term(name))
