import json
import tracemalloc
from datetime import date
from decimal import Decimal
from hashlib import sha256

import pytest
import sqlalchemy as sa

from portal.models import AuditEvent, Base, Basis, Calculation, Run, Window
from portal.models.base import Exact, Instant, JsonText
from portal.operations import schema
from portal.operations.chain import Chain, Mark
from portal.operations.verification import verify_database
from portal.workflow.assessment import verdicts
from portal.workflow.seals import content
from portal.workflow.standing import calculations
from tests.builders import new_york, point
from tests.operations.builders import drop_trigger, run_sql, seal_price, sqlite_only, tamper


def faults(database, *marks):
    return verify_database(database, marks).faults


def last_event(database):
    return Mark(*run_sql(database, "SELECT head_id, head_hash FROM installation")[0])


def rehash(agency, first, last=None):
    """What a forger who has read the source would do after changing an event."""
    statements, previous = [], None
    for event in agency.all(AuditEvent, AuditEvent.id.between(first, last or 10**6)):
        fields = content(
            {c.key: getattr(event, c.key) for c in event.__table__.c if c.key != "hash"}
        )
        fields["previous"] = previous or event.previous
        previous = sha256(
            json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
        ).hexdigest()
        statements.append(
            f"UPDATE audit_events SET previous = '{fields['previous']}', hash = '{previous}' "
            f"WHERE id = {event.id}"
        )
    tamper(agency.portal.database, *statements)
    return previous


def test_an_untouched_installation_agrees_and_every_record_is_counted(database):
    report = verify_database(database)
    rows = sum(run_sql(database, f"SELECT count(*) FROM {t}")[0][0] for t in schema.sealed_tables())
    assert (report.faults, report.head, report.records) == ([], last_event(database), rows)
    assert (report.recalculated, report.not_calculated) == (2, 0)


def other_value(column, value):
    if isinstance(column.type, sa.Enum):
        return next(member for member in column.type.enum_class if member != value)
    kinds = {
        JsonText: ["other"],
        Exact: Decimal("0.5"),
        Instant: new_york("1999-01-01 00:00"),
        sa.Boolean: not value,
        sa.Integer: 9999,
        sa.Date: date(1999, 1, 1),
        sa.LargeBinary: b"other",
    }
    return kinds.get(type(column.type), "other")


def test_a_change_to_any_column_of_any_guarded_table_is_named(database):
    tried = set()
    with database.engine.connect() as connection:
        if database.is_sqlite:
            connection.connection.execute("PRAGMA foreign_keys=OFF")
            for (name,) in run_sql(database, "SELECT name FROM sqlite_master WHERE type='trigger'"):
                connection.exec_driver_sql(f"DROP TRIGGER {name}")
        else:
            connection.exec_driver_sql("SET session_replication_role = replica")
        for name in schema.guarded_tables():
            table = Base.metadata.tables[name]
            row = connection.execute(sa.select(table).order_by(table.c.id)).mappings().first()
            for column in set(table.c) - {table.c.id} if row else ():
                change = {column: other_value(column, row[column])}
                with connection.begin_nested() as trial:
                    connection.execute(table.update().where(table.c.id == row["id"]).values(change))
                    first = next(Chain(connection).faults())
                    trial.rollback()
                named = "Audit event 1" if name == "audit_events" else f"Record 1 of {name}"
                assert first.startswith(f"{named} was altered"), column
                tried.add(name)
    assert tried >= {"audit_events", "submissions", "workbooks", "publications", "retractions"}


COPY_POINT = "INSERT INTO submissions (id, submission_id, key, type, price) VALUES "


@pytest.mark.parametrize(
    ("statements", "first"),
    [
        (["DELETE FROM submissions WHERE id = 2"], "Record 2 of submissions was removed"),
        ([COPY_POINT + "(50, 1, 'k', 'transaction', 1)"], "Record 50 of submissions was inserted"),
        ([COPY_POINT + "(-7, 1, 'k', 'transaction', 1)"], "Record -7 of submissions was inserted"),
        (["UPDATE submissions SET id = 9 WHERE id = 3"], "Record 3 of submissions was removed"),
        (["DELETE FROM audit_events WHERE id = 1"], "Audit event 1 was removed."),
        (["DELETE FROM audit_events WHERE id IN (20, 21)"], "Audit event 20 was removed, and so"),
        (["DELETE FROM audit_events WHERE id >= 30"], "Audit event 30 was removed, and so"),
        (["DELETE FROM audit_events"], "Audit event 1 was removed, and so"),
        (["DELETE FROM installation"], "The installation’s own row"),
        (["UPDATE products SET currency = 'EUR'"], "Record 1 of products was altered"),
        (
            ["UPDATE publications SET price = 1", "UPDATE submissions SET price = 1 WHERE id > 2"],
            "Record 3 of submissions was altered",
        ),
        (["UPDATE calculations SET inputs = '{'"], "Record 1 of calculations was altered"),
        (["UPDATE publications SET status = 'odd'"], "Record 1 of publications was altered"),
        (["UPDATE submissions SET price = 'NaN'"], "Record 1 of submissions was altered"),
        (["UPDATE audit_events SET seals = '7' WHERE id = 5"], "Audit event 5 was altered"),
        (["UPDATE audit_events SET details = '' WHERE id = 5"], "Audit event 5 was altered"),
        (
            ["UPDATE decisions SET at = 'infinity' WHERE id = 2"],
            "Record 2 of decisions was altered",
        ),
    ],
)
def test_the_first_record_that_was_meddled_with_is_named(database, statements, first):
    tamper(database, *statements)
    assert faults(database)[0].startswith(first)


@sqlite_only
def test_values_of_the_wrong_kind_are_named_and_their_neighbours_are_not(agency, database):
    (workbook,) = run_sql(database, "SELECT content FROM workbooks WHERE id = 1")[0]
    tamper(
        database,
        "UPDATE submissions SET price = 'lots' WHERE id = 1",
        "UPDATE submissions SET key = CAST(x'fffe' AS TEXT) WHERE id = 2",
        "UPDATE submissions SET volume = 'sNaN' WHERE id = 4",
        f"UPDATE workbooks SET content = '{sha256(workbook).hexdigest()}' WHERE id = 1",
        "UPDATE publications SET day = 3, calculation_id = 'x' WHERE id = 2",
    )
    named = [fault.split(" was ")[0] for fault in faults(database) if "altered" in fault]
    assert named == [
        *(f"Record {n} of submissions" for n in (1, 2, 4)),
        "Record 1 of workbooks",
        "Record 2 of publications",
    ]


def test_an_event_with_a_fresh_hash_breaks_the_chain_after_it(agency, database):
    tamper(database, "UPDATE audit_events SET action = 'other' WHERE id = 20")
    rehash(agency, 20, 20)
    assert faults(database) == ["Audit event 20 was altered: the chain breaks after it."]


def test_a_forged_tail_is_named(agency, database):
    end = last_event(database)
    tamper(database, f"UPDATE audit_events SET action = 'other' WHERE id = {end.number}")
    rehash(agency, end.number)
    assert faults(database)[0].startswith(f"Audit event {end.number} was altered")
    agency.do(None, lambda act: act.record("forged"))
    run_sql(database, f"UPDATE installation SET head_id = {end.number}")
    assert any(f.startswith(f"Audit event {end.number + 1} was inserted") for f in faults(database))


def test_cutting_the_log_and_its_head_back_leaves_records_that_nothing_seals(agency, database):
    kept = agency.all(AuditEvent, AuditEvent.action == "price.released")[-1].id - 1
    tamper(
        database,
        f"DELETE FROM audit_events WHERE id > {kept}",
        f"UPDATE installation SET head_id = {kept}, "
        f"head_hash = (SELECT hash FROM audit_events WHERE id = {kept})",
    )
    assert faults(database)[0].startswith("Record 2 of publications was inserted")


def test_a_wholly_rewritten_chain_shows_against_the_mark_in_a_publication_mail(agency, database):
    number, digest = agency.mails("publication")[0].letter["footnotes"][0].split()[-1].split(":")
    kept = Mark(int(number), digest)
    assert faults(database, kept) == []
    tamper(database, "UPDATE audit_events SET action = 'other' WHERE id = 20")
    run_sql(database, f"UPDATE installation SET head_hash = '{rehash(agency, 20)}'")
    assert "the portal’s own signed head" in faults(database)[0]
    tamper(database, "DELETE FROM signed_heads")
    assert faults(database) == []
    assert "was rewritten" in faults(database, kept)[0]
    assert "was removed" in faults(database, Mark(9999, digest))[0]


def test_a_trigger_that_is_missing_or_does_nothing_is_named(database):
    drop_trigger(database, "decisions")
    if database.is_sqlite:
        drop_trigger(database, "workbooks")
        hollow = "CREATE TRIGGER workbooks_no_update BEFORE UPDATE ON workbooks BEGIN SELECT 1; END"
    else:
        hollow = "ALTER TABLE workbooks DISABLE TRIGGER workbooks_no_change"
    run_sql(database, hollow)
    (fault,) = faults(database)
    assert "missing from: decisions, workbooks." in fault


def test_a_lost_table_or_column_is_named(database):
    run_sql(database, "DROP TABLE retractions", "ALTER TABLE decisions DROP COLUMN who")
    assert sorted(faults(database)) == [
        "The column who of decisions was removed.",
        "The table retractions was removed.",
    ]


def test_a_sealed_price_that_its_inputs_do_not_give_is_named(agency, database):
    final = agency.ask(calculations.latest_run, agency.all(Window)[0], Run.FINAL)
    assert final.price == 820
    seal_price(agency, price=Decimal(821), calculation_id=final.id)
    kept = ("window_id", "methodology_id", "kind", "at", "basis", "inputs")
    wrong = Calculation(
        **{name: getattr(final, name) for name in kept},
        price=Decimal(821),
        result=final.result | {"price": "821"},
    )
    agency.do(None, lambda act: act.record("calculation.final", wrong))
    seal_price(agency, price=Decimal(821), calculation_id=wrong.id)
    assert [fault.replace(", for 2026-03-11, is wrong", "") for fault in faults(database)] == [
        "Record 3 of publications: its price is not that of its calculation.",
        "Record 4 of publications: its inputs give another price.",
    ]


def test_prices_that_a_person_set_are_counted_apart(agency, database):
    window = agency.to_review({})
    agency.release(window, verdicts.Verdict(Basis.ROLLED_OVER, "No deals."))
    seal_price(agency, price=Decimal(700), basis=Basis.JUDGEMENT)
    report = verify_database(database)
    assert (report.faults, report.recalculated, report.not_calculated) == ([], 2, 2)


@pytest.mark.parametrize("name", ["two-stage-vwap", "tiered-vwap", "deal-survey-blend"])
def test_other_methodologies_recalculate_as_well(agency, name):
    product = agency.product("ORE", name)
    window, providers = agency.window(product), [agency.provider(n) for n in ("Ironby", "Oreham")]
    agency.go(window.opens_at)
    for provider in providers:
        agency.submit(provider, window, point("800.10", "70"), point("803", "35"))
    agency.week({}, product)
    report = verify_database(agency.portal.database)
    assert (report.faults, report.recalculated) == ([], 3)


def test_five_times_the_log_takes_no_more_memory(portal):
    def peak_after(events):
        with portal.act() as act:
            for _ in range(events):
                act.record("filler", text="x" * 4000)
        tracemalloc.start()
        try:
            assert faults(portal.database) == []
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert faults(portal.database) == []
    small = peak_after(500)
    assert peak_after(2000) < small * 1.3
