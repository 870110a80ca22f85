"""Writing and storing the Excel backup of a calculation."""

from collections import Counter
from typing import Any, cast

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.methodology import Inputs, Point, Result
from portal.models import Answer, Calculation, Contributor, Run, Submission, Window, Workbook
from portal.workflow.acts import Act
from portal.workflow.assessment.sheets import Cover, DecisionRow, VersionRow, calculation_workbook
from portal.workflow.standing import submissions

_STANDS = {
    Answer.FIGURES: "Stands",
    Answer.NOTHING: "Nothing to report",
    Answer.WITHDRAWN: "Withdrawn",
}


def talk_label(submission: Submission) -> str:
    """Stands where a contributor's ID would. Each piece of market talk is its own source."""
    return f"Talk {submission.thread}"


def version_rows(db: Session, window: Window) -> list[VersionRow]:
    every = submissions.versions(db, [window])
    stands = submissions.standing(every)
    senders = Contributor.id.in_({submission.contributor_id for submission in every})
    codes = dict(db.execute(select(Contributor.id, Contributor.code).where(senders)).all())
    numbers: Counter[object] = Counter()
    rows = []
    for s in every:
        code = codes[s.contributor_id] if s.contributor_id else talk_label(s)
        numbers[code, s.thread] += 1
        status = _STANDS[s.answer] if s in stands else "Superseded"
        points: list[Point | None] = [row.point(code) for row in s.points]
        rows += [
            VersionRow(
                code,
                s.receipt,
                numbers[code, s.thread],
                s.arrived_at,
                s.channel.label,
                status,
                point,
            )
            for point in points or [None]
        ]
    return sorted(rows, key=lambda row: row.contributor)


def write(
    act: Act, window: Window, calculation: Calculation, inputs: Inputs, result: Result
) -> Workbook:
    product, final = window.product, calculation.kind == Run.FINAL
    initial = submissions.latest_run(act.db, window, Run.INITIAL) if final else None
    cover = Cover(
        product_code=product.code,
        product_name=product.name,
        currency=product.currency,
        unit=product.unit,
        period_start=window.period_start,
        period_end=window.period_end,
        kind="final" if final else "initial",
        calculated_at=calculation.at,
        zone=window.zone,
        methodology_version=window.methodology.number,
        price=calculation.price,
        low=calculation.low,
        high=calculation.high,
        basis=cast(Any, calculation.basis.value),
        rationale=calculation.rationale or "",
        chain_head=act.chain_head,
        invented=act.installation.invented,
        initial_price=initial.price if initial else None,
    )
    made = [
        DecisionRow(
            d.at, f"{d.who} ({d.role})", d.action.label, d.contributor or "", d.price, d.reason
        )
        for d in submissions.decisions(act.db, window)
    ]
    versions = version_rows(act.db, window)
    workbook = Workbook(
        calculation_id=calculation.id,
        name=f"{product.code}-{window.period_end}-{calculation.kind}.xlsx",
        content=calculation_workbook(cover, window.rules, inputs, result, versions, made),
    )
    act.record("calculation.backed_up", workbook, window=window, workbook=workbook.name)
    return workbook


def workbooks_of(db: Session, window: Window) -> list[tuple[Workbook, Calculation]]:
    """Latest first."""
    own = select(Workbook, Calculation).join(Calculation).where(Calculation.window_id == window.id)
    return [(workbook, run) for workbook, run in db.execute(own.order_by(Workbook.id.desc()))]
