"""Adding a group's events to the chain, as the last and shortest step of its transaction."""

import json
from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, select, update

from portal.models import Installation
from portal.models.base import Json, canonical
from portal.workflow.acts import ADD_EVENT
from portal.workflow.seals import around_the_link, content, link

_HEAD = select(Installation.head_id, Installation.head_hash)
_MOVE_HEAD = update(Installation).values(head_id=bindparam("number"), head_hash=bindparam("hash"))
# The server finishes each hash and commits, so the head is never locked while a message travels.
_LINK_AND_COMMIT = """
WITH RECURSIVE new AS (
    SELECT * FROM json_to_recordset(convert_from(decode('{events}', 'hex'), 'UTF8')::json) AS (
        place int, at timestamptz, action text, user_id int, product_id int, window_id int,
        contributor_id int, details text, seals text, before text, after text
    )
), head AS (
    SELECT head_id, head_hash FROM installation FOR UPDATE
), chain (place, id, previous, hash) AS (
    SELECT 0, head_id, '', head_hash FROM head
    UNION ALL
    SELECT new.place, id + 1, hash, encode(sha256(convert_to(
        before || '"id":' || id + 1 || ',"previous":"' || hash || '"' || after, 'UTF8'
    )), 'hex')
    FROM chain JOIN new ON new.place = chain.place + 1
), added AS (
    INSERT INTO audit_events (
        id, at, action, user_id, product_id, window_id, contributor_id, details, seals,
        previous, hash
    )
    SELECT id, at, action, user_id, product_id, window_id, contributor_id, details, seals,
        previous, hash
    FROM chain JOIN new USING (place)
)
UPDATE installation
SET (head_id, head_hash) = (SELECT id, hash FROM chain ORDER BY id DESC LIMIT 1);
COMMIT
"""


def _for_the_server(place: int, event: Json) -> Json:
    before, after = around_the_link(event)
    stored = {"details": canonical(event["details"]), "seals": canonical(event["seals"])}
    return content(event) | stored | {"place": place, "before": before, "after": after}


def link_and_commit(connection: Connection, events: Sequence[Json]) -> None:
    """Nothing may be written after this. On SQLite the caller's own commit ends the transaction."""
    if connection.dialect.name == "sqlite":
        head_id, head_hash = connection.execute(_HEAD).one()
        head = Installation(head_id=head_id, head_hash=head_hash)
        connection.execute(ADD_EVENT, [link(head, **event) for event in events])
        connection.execute(_MOVE_HEAD, {"number": head.head_id, "hash": head.head_hash})
        return
    # Two statements in one message can take no parameters. As hex, the events stay data.
    given = json.dumps([_for_the_server(place, event) for place, event in enumerate(events, 1)])
    connection.exec_driver_sql(_LINK_AND_COMMIT.format(events=given.encode().hex()))
