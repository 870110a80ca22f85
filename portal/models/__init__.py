"""Tables, one subject a file."""

from portal.models import tokens, uploads
from portal.models.accounts import AccountLink, Attempt, Role, SignIn, User
from portal.models.agency import AgencyProfile
from portal.models.alerts import Alert, Favourite, Firing, Trigger
from portal.models.audit import AuditEvent, Installation
from portal.models.base import Base, Sealed
from portal.models.calculations import (
    Action,
    Basis,
    Calculation,
    Decision,
    Observation,
    Run,
    Workbook,
)
from portal.models.contributors import Application, Assignment, Contributor, ContributorCode, Side
from portal.models.credentials import FactorRule, Identity, Passkey, SignOnTrip
from portal.models.derived import Derivation, Gap, ReferenceFigure
from portal.models.differentials import FittedTable, TableRuling
from portal.models.duties import Agreement, Declaration, Desk
from portal.models.editions import Edition
from portal.models.former_details import Detail, Fingerprint, FormerDetail
from portal.models.governance import Cause, Comment, Complaint, Correction, Notice, Ruling, Topic
from portal.models.groups import Group, Membership
from portal.models.mandates import Mandate, Nomination
from portal.models.nightly_backups import NightlyBackup
from portal.models.outbox import Delivery, Mail
from portal.models.processes import WebProcess
from portal.models.products import Holiday, MethodologyVersion, Product, StoredSchedule
from portal.models.publications import Announcement, Entitlement, Publication, Retraction, Status
from portal.models.register_entries import RegisterEntry
from portal.models.sent_forms import SentForm
from portal.models.signed_heads import SignedHead
from portal.models.submissions import (
    Answer,
    Channel,
    Evidence,
    Question,
    Submission,
    SubmittedPoint,
)
from portal.models.surveys import CallListEntry, Conversation
from portal.models.windows import Cancellation, Stage, Window

__all__ = [
    "AccountLink",
    "Action",
    "AgencyProfile",
    "Agreement",
    "Alert",
    "Announcement",
    "Answer",
    "Application",
    "Assignment",
    "Attempt",
    "AuditEvent",
    "Base",
    "Basis",
    "Calculation",
    "CallListEntry",
    "Cancellation",
    "Cause",
    "Channel",
    "Comment",
    "Complaint",
    "Contributor",
    "ContributorCode",
    "Conversation",
    "Correction",
    "Decision",
    "Declaration",
    "Delivery",
    "Derivation",
    "Desk",
    "Detail",
    "Edition",
    "Entitlement",
    "Evidence",
    "FactorRule",
    "Favourite",
    "Fingerprint",
    "Firing",
    "FittedTable",
    "FormerDetail",
    "Gap",
    "Group",
    "Holiday",
    "Identity",
    "Installation",
    "Mail",
    "Mandate",
    "Membership",
    "MethodologyVersion",
    "NightlyBackup",
    "Nomination",
    "Notice",
    "Observation",
    "Passkey",
    "Product",
    "Publication",
    "Question",
    "ReferenceFigure",
    "RegisterEntry",
    "Retraction",
    "Role",
    "Ruling",
    "Run",
    "Sealed",
    "SentForm",
    "Side",
    "SignIn",
    "SignOnTrip",
    "SignedHead",
    "Stage",
    "Status",
    "StoredSchedule",
    "Submission",
    "SubmittedPoint",
    "TableRuling",
    "Topic",
    "Trigger",
    "User",
    "WebProcess",
    "Window",
    "Workbook",
    "tokens",
    "uploads",
]
