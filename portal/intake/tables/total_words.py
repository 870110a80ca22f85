"""What a row of totals is called."""

import re

_TOTAL_WORDS = (
    r"(?:grand |sub-? ?|weekly |weighted |wtd\.? )?(?:totals?|totale|totaal|sum|summe|gesamt"
    r"|gesamtsumme|suma|toplam|razem|итого|всего|合计|总计|合計|小計|합계"
    r"|average|avg|mean|vwap|count)"
)
JUST_TOTAL = re.compile(rf"{_TOTAL_WORDS}(?: ?/ ?{_TOTAL_WORDS})?[ .:]*", re.IGNORECASE).fullmatch
# "Total for March" is a total, but "Total Energies" is not: these need more proof.
TOTAL = re.compile(
    rf"{_TOTAL_WORDS}\b.{{0,40}}|.{{1,40}} (?:sub)?totals?:?", re.IGNORECASE
).fullmatch
