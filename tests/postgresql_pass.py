"""The tests that CI repeats on PostgreSQL: those whose result can depend on the database.

`-m postgresql` chooses those below that use a database, and `-m database` every test that does.
"""

CHOSEN = (
    # The schema, and what reads or copies a whole database: upgrade, backup, move and verify.
    "tests/operations/",
    "tests/cli/test_serve.py",
    "tests/cli/test_setup.py",
    "tests/cli/test_upkeep.py",
    "tests/cli/test_verify.py",
    # Locks, races and lost connections.
    "tests/faults/",
    "tests/scheduler/test_delivery.py",
    "tests/scheduler/test_feeds.py::test_files_wait_in_order",
    "tests/scheduler/test_nightly.py::test_schedulers_make_one",
    "tests/scheduler/test_nightly.py::test_a_failure_is_shown",
    "tests/scheduler/test_rate.py",
    # The acts and queries, where the SQL is written.
    "tests/workflow/",
    "tests/web/test_metrics.py::test_every_worker",
    # Searching, ordering and uniqueness, which follow a database's own rules for text.
    "tests/web/administrator/test_names_in_any_case.py",
    "tests/web/records/test_log.py",
    # Acts that rewrite rows in many tables, and are tested only through their pages.
    "tests/web/administrator/test_erasure.py",
    "tests/web/administrator/test_mergers.py",
    "tests/web/administrator/test_invitations.py::test_providers",
    "tests/web/administrator/test_practice.py::test_a_practice_goes",
    "tests/web/account/test_factor_rules.py::test_a_rule_follows",
    "tests/web/account/test_passkeys.py::test_several",
    "tests/web/account/test_sessions.py::test_a_person_sees",
    "tests/web/account/test_sign_on.py::test_a_merger",
    "tests/web/account/test_sign_on.py::test_the_first",
    "tests/web/assessor/test_fitting.py::test_an_accepted_table",
    "tests/web/survey/test_calling.py::test_one_reporter",
    "tests/web/provider/test_proofs.py::test_each_point",
    "tests/web/provider/test_record.py::test_a_merger",
    "tests/web/prices/test_public.py::test_the_public_sees",
    # The API, with its cursors, repeated requests and counted limits.
    "tests/web/api/",
    # One walk through every page, with junk that only PostgreSQL would refuse.
    "tests/web/test_routes.py::test_each_route_lets_in",
    "tests/web/test_routes.py::test_junk_",
)
# Parts of the names of slow tests among those, which are about sockets or the calendar.
LEFT_OUT = (
    "[behind nginx]",
    "test_a_request_that_is_begun_in_time",
    "test_a_sender_who_never_finishes",
    "test_after_random_changes_every_day_is_covered",
)


def is_chosen(test_id):
    return test_id.startswith(CHOSEN) and not any(part in test_id for part in LEFT_OUT)
