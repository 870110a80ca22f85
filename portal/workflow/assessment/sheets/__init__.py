"""The engine's results as Excel workbooks. Nothing here has a contributor's name to show."""

from portal.workflow.assessment.sheets.calculation import calculation_workbook
from portal.workflow.assessment.sheets.contents import Cover, DecisionRow, VersionRow
from portal.workflow.assessment.sheets.replay import replay_workbook

__all__ = ["Cover", "DecisionRow", "VersionRow", "calculation_workbook", "replay_workbook"]
