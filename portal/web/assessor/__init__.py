"""The assessor's desk, which auditors may read. It cannot reach a contributor's name."""

from portal.web.assessor import (
    approving,
    deciding,
    extending,
    fitting,
    flagged,
    reviewing,
    track_records,
)
from portal.web.assessor.blueprint import pages

__all__ = [
    "approving",
    "deciding",
    "extending",
    "fitting",
    "flagged",
    "pages",
    "reviewing",
    "track_records",
]
