"""What a running portal compiles once, and every test's new installation would compile again.

The real code still does the compiling. Only its result is kept, and that holds no data.
"""

import sqlalchemy as sa
from sqlalchemy.engine.default import DefaultDialect
from werkzeug.routing import Rule


def share_compiled_sql():
    """SQLAlchemy files a statement under its engine's dialect, so dialects of a kind must match."""
    DefaultDialect.__eq__ = lambda one, other: type(one) is type(other)
    DefaultDialect.__hash__ = lambda dialect: hash(type(dialect))
    statements = sa.util.LRUCache(5000)

    @sa.event.listens_for(sa.Engine, "engine_connect")
    def use_them(connection):
        connection.execution_options(compiled_cache=statements)


def share_compiled_routes():
    """Werkzeug writes and compiles two functions for each route, to build its address."""
    compile_builder, builders = Rule._compile_builder, {}

    def compile_once(rule, append_unknown=True):
        key = rule.rule, rule.subdomain, repr(rule.defaults), append_unknown
        if key not in builders:
            builders[key] = compile_builder(rule, append_unknown)
        return builders[key]

    Rule._compile_builder = compile_once
