"""A named product's reporter. Its pages give companies by name, and never an ID."""

from portal.web.survey.calling import pages

__all__ = ["pages"]
