"""Every step that a methodology can list."""

from portal.methodology.steps import (
    admission,
    blends,
    judgement,
    market_on_close,
    merging,
    normalisation,
    oversight,
    screens,
    variance,
    weights,
)

STEPS = {
    step.name: step
    for step in (
        admission.AGREEMENT,
        admission.PROBATION,
        admission.SPECIFICATION,
        normalisation.NORMALISATION,
        admission.DUPLICATES,
        market_on_close.TRADING_RULES,
        merging.MERGE,
        merging.DEALS_FIRST,
        screens.RANGE,
        screens.SET_RANGE,
        screens.DEVIATION,
        screens.SIDE_BANDS,
        variance.PRICE_VARIANCE,
        variance.VOLUME_VARIANCE,
        screens.TRIM,
        judgement.BEST_RANK,
        weights.CAPPED_WEIGHTS,
        weights.CONTRIBUTOR_WEIGHTS,
        weights.TIERED_WEIGHTS,
        weights.PLAIN_MEAN,
        blends.BLEND_SIDES,
        blends.BLEND_SURVEY,
        judgement.LOW_AND_HIGH,
        market_on_close.CLOSING_VALUE,
        oversight.CONCENTRATION,
        oversight.SUGGESTIONS,
    )
}
