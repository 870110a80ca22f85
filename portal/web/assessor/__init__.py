"""The assessor's desk, which auditors may read. It cannot reach a contributor's name."""

from portal.web.assessor import approving, deciding, reviewing, track_records
from portal.web.assessor.blueprint import pages

__all__ = ["approving", "deciding", "pages", "reviewing", "track_records"]
