"""Writing and storing the Excel backup of a calculation."""

from typing import Any, Literal, cast

from portal.methodology import Inputs, Result
from portal.models import Calculation, Run, Window, Workbook
from portal.workflow.acts import Act
from portal.workflow.assessment.sheets import Cover, DecisionRow, calculation_workbook
from portal.workflow.assessment.workbooks import version_rows
from portal.workflow.audit.erased import Veil
from portal.workflow.standing import calculations, decisions

_KINDS: dict[Run, Literal["closing", "initial", "final"]] = {
    Run.CHECKS: "closing",
    Run.INITIAL: "initial",
    Run.FINAL: "final",
}


def write(
    act: Act, window: Window, calculation: Calculation, inputs: Inputs, result: Result
) -> Workbook:
    product = window.product
    final = calculation.kind == Run.FINAL
    initial = calculations.latest_run(act.db, window, Run.INITIAL) if final else None
    kind = _KINDS[calculation.kind]
    cover = Cover(
        product_code=product.code,
        product_name=window.edition.name,
        currency=window.edition.currency,
        unit=window.edition.unit,
        traded_in=window.edition.traded_in,
        period_start=window.period_start,
        period_end=window.period_end,
        kind=kind,
        calculated_at=calculation.at,
        zone=window.zone,
        methodology_version=window.methodology.number,
        price=calculation.price,
        low=calculation.low,
        high=calculation.high,
        basis=cast(Any, calculation.basis.value),
        rationale=calculation.rationale or "",
        chain_head=act.chain_head,
        invented=act.installation.invented or bool(product.practice),
        initial_price=initial.price if initial else None,
    )
    veil = Veil.of(act.db, only_staff=True)
    made = [
        DecisionRow(
            d.at,
            f"{d.author} ({d.role})",
            d.action.label,
            d.contributor or "",
            d.price,
            veil.hide(d.reason, d.at),
        )
        for d in decisions.decisions_on(act.db, window)
    ]
    versions = version_rows(act.db, window)
    workbook = Workbook(
        calculation_id=calculation.id,
        name=f"{product.code}-{window.period_end}-{kind}.xlsx",
        content=calculation_workbook(cover, window.rules, inputs, result, versions, made),
    )
    act.record("calculation.backed_up", workbook, window=window, workbook=workbook.name)
    return workbook
