"""Years of finished weeks, written in bulk with a chain that `cpcp verify` accepts.

The workflow would take hours over ten years. Every workbook is a copy of one real one.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import datetime
from decimal import Decimal
from random import Random
from typing import Any

from sqlalchemy import delete, func, insert, select

from portal.calendar import WindowTimes
from portal.methodology import Inputs, Past, Point, Result, calculate, preset
from portal.methodology.history import extend
from portal.methodology.records import dump_inputs, dump_result
from portal.models import Assignment, Base, Contributor, MethodologyVersion, Product, Stage, Window
from portal.workflow.acts import Act, Portal
from portal.workflow.assessment.rationales import final_figures
from portal.workflow.assessment.remembering import observations
from portal.workflow.assessment.sheets import replay_workbook
from portal.workflow.permissions import Actor
from portal.workflow.publication.explanations import FORMAT
from portal.workflow.register import schedules
from portal.workflow.register.periods import Dates
from portal.workflow.seals import content, link, seal

_RULES = preset("capped-vwap")


def figures(chance: Random, level: Decimal) -> Point:
    return Point("", "", level + chance.randint(-30, 30), Decimal(chance.randint(300, 900)))


class History:
    def __init__(self, portal: Portal, providers: Mapping[int, Actor], until: datetime) -> None:
        self.portal = portal
        self.providers = providers
        self.until = until
        self.chance = Random(1)
        self.rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.ids: dict[str, int] = defaultdict(int)
        self.pasts: dict[int, dict[str, Past]] = defaultdict(dict)
        self.workbook = b""

    def _add(self, table: str, **row: Any) -> str:
        """Returns its seal."""
        self.ids[table] += 1
        row["id"] = self.ids[table]
        self.rows[table].append(row)
        return seal(table, row)

    def _record(
        self,
        act: Act,
        window: Window,
        action: str,
        *seals: str,
        by: Actor | None = None,
        **details: object,
    ) -> None:
        event = link(
            act.installation,
            at=window.closes_at,
            action=action,
            user_id=by.id if by else None,
            product_id=window.product_id,
            window_id=window.id,
            contributor_id=by.contributor_id if by else None,
            details=content(details),
            seals=list(seals),
        )
        self.rows["audit_events"].append(event)

    def _submit(self, act: Act, window: Window, company: int, code: str) -> Point:
        point = figures(self.chance, Decimal(800))
        by = self.providers[company]
        point.contributor = code
        point.key = f"{self.chance.getrandbits(48):012X}"
        version = self._add(
            "submission_versions",
            receipt=point.key,
            window_id=window.id,
            contributor_id=company,
            thread="",
            answer="figures",
            channel="form",
            arrived_at=window.reminder_at,
            recorded_at=window.reminder_at,
            recorded_by=by.id,
        )
        own = {"key": point.key, "type": point.type, "price": point.price, "volume": point.volume}
        row = self._add("submissions", submission_id=self.ids["submission_versions"], **own)
        said = {"contributor": code, "answer": "figures", "channel": "form"}
        self._record(act, window, "submission.received", version, row, by=by, **said)
        return point

    def _publish(self, act: Act, window: Window, inputs: Inputs, result: Result) -> None:
        self.workbook = self.workbook or replay_workbook(
            _RULES, [("P", window.period_start, window.period_end, result)]
        )
        shared = {"window_id": window.id, "basis": "calculated", "price": result.price}
        working = {"inputs": dump_inputs(inputs), "result": dump_result(result)}
        for kind in ("checks", "initial", "final"):
            run = self._add(
                "calculations",
                **shared,
                **working,
                kind=kind,
                at=window.closes_at,
                methodology_id=window.methodology_id,
            )
            self._record(act, window, f"calculation.{kind}", run, version=1)
            if kind != "checks":
                name = f"P{window.product_id}-{window.day}-{kind}.xlsx"
                book = self._add(
                    "workbooks",
                    calculation_id=self.ids["calculations"],
                    name=name,
                    content=self.workbook,
                )
                self._record(act, window, "calculation.backed_up", book, workbook=name)
        publication = self._add(
            "publications",
            **shared,
            product_id=window.product_id,
            day=window.day,
            period_start=window.period_start,
            period_end=window.period_end,
            published_at=window.publishes_at,
            status="final",
            places=2,
            explanation=FORMAT | final_figures(act.db, window, result, result.price),
            calculation_id=self.ids["calculations"],
        )
        self._record(
            act,
            window,
            "price.released",
            publication,
            status="final",
            visible_from=window.publishes_at,
        )

    def _period(self, act: Act, window: Window, panel: Mapping[str, int]) -> None:
        points = [self._submit(act, window, company, code) for code, company in panel.items()]
        inputs = Inputs(window.period_end, points, dict(self.pasts[window.product_id]))
        result = calculate(_RULES, inputs)
        extend(self.pasts[window.product_id], result)
        self._publish(act, window, inputs, result)
        self.rows["observations"] += observations(window, result, panel, inputs.history)

    def _week(self, act: Act, times: WindowTimes, panels: Mapping[int, Mapping[str, int]]) -> None:
        both = select(Product, MethodologyVersion).join(MethodologyVersion).order_by(Product.id)
        windows = [
            schedules.window_from(Dates.scheduled(times), *pair) for pair in act.db.execute(both)
        ]
        for window in windows:
            window.stage = Stage.PUBLISHED
            window.warned = True
        act.db.add_all(windows)
        act.db.flush()
        for window in windows:
            self._period(act, window, panels[window.product_id])
        letter = {
            "subject": "Receipt",
            "letter": {"paragraphs": ["Thank you."] * 20},
            "kind": "receipt",
        }
        sent = {"created_at": times.reminder, "next_try_at": times.reminder, "status": "sent"}
        self.rows["outbox"] = [
            {"key": f"{times.period_end}:{actor.id}", "user_id": actor.id, **letter, **sent}
            for actor in self.providers.values()
        ]
        for table in Base.metadata.sorted_tables:
            if rows := self.rows.pop(table.name, None):
                act.db.execute(insert(table), rows)

    def write(self, before_the_last_week: Callable[[], object]) -> None:
        panels: dict[int, dict[str, int]] = defaultdict(dict)
        with self.portal.act() as act:
            act.db.execute(delete(Window))
            for key, code, company in act.db.execute(
                select(Assignment.product_id, Contributor.code, Contributor.id).join(Contributor)
            ):
                panels[key][code] = company
            schedule = act.db.scalars(select(Product).limit(1)).one().schedule
            weeks = [*schedule.rules.windows(act.now.date(), self.until.date())]
        for times in weeks:
            if times is weeks[-1]:
                before_the_last_week()
            with self.portal.act() as act:
                self._week(act, times, panels)
        if not self.portal.database.is_sqlite:
            with self.portal.act() as act:
                for table, last in self.ids.items():
                    sequence = func.pg_get_serial_sequence(table, "id")
                    act.db.execute(select(func.setval(sequence, last)))
