"""Workbooks and audit packs: plain records in, bytes out."""
