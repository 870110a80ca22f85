"""The engine's results as Excel workbooks. Nothing here has a contributor's name to show."""

from portal.workflow.sheets.calculation import calculation_workbook
from portal.workflow.sheets.records import Cover, DecisionRow, VersionRow
from portal.workflow.sheets.replay import replay_workbook

__all__ = ["Cover", "DecisionRow", "VersionRow", "calculation_workbook", "replay_workbook"]
