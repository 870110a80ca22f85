"""Stored English is told in its reader's language, and what someone typed stays as it is."""

import pytest

from portal.languages import say
from portal.languages.retelling import retold


@pytest.mark.parametrize(
    ("stored", "context", "german"),
    [
        (
            "Left out: 2 points. The mills were shut. The assessor re-included 1 point.",
            "explanation",
            "Nicht berücksichtigt: 2 Datenpunkte. The mills were shut. "
            "Der Preisermittler hat 1 Datenpunkt wieder aufgenommen.",
        ),
        (
            "The price due on 10 Mar 2026 is cancelled.",
            "notice",
            "Der für den 10. März 2026 vorgesehene Preis entfällt.",
        ),
        (
            "The price due on 31 Feb 2026 is cancelled.",
            "notice",
            "The price due on 31 Feb 2026 is cancelled.",
        ),
    ],
)
def test_only_the_portals_own_sentences_are_retold(stored, context, german):
    assert retold(stored, context) == stored
    assert say(retold(stored, context), "de") == german
