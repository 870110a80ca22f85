"""The kinds of signed file, other than the audit pack. Later releases may add fields to them."""

from enum import StrEnum

VERSION = 1


class Statement(StrEnum):
    RECEIPT = "cpcp-receipt"
    PRICE = "cpcp-price"
    PROOF = "cpcp-proof"  # that a receipt's points are among a price's inputs
    HEAD = "cpcp-head"  # of the audit chain
