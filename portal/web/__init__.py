"""The pages: one blueprint for each audience."""

from flask import Flask
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.routing import IntegerConverter

from portal.web import (
    account,
    administrator,
    api,
    assessor,
    governance,
    health,
    imports,
    metrics,
    prices,
    provider,
    public,
    public_key,
    records,
    survey,
    tokens,
    uploads,
)
from portal.web.shared import brand, display, errors, guard, language
from portal.web.shared.context import close_db
from portal.workflow.acts import Portal

_MB = 1024 * 1024


class _RowNumber(IntegerConverter):
    regex = "[0-9]{1,9}"  # a longer one would overflow the database's integers


def build(portal: Portal) -> Flask:
    app = Flask("portal.web.shared")  # its templates and static files
    config = portal.config
    app.extensions["portal"] = portal
    app.config.update(
        SECRET_KEY=config.secret_key.get_secret_value(),
        SESSION_COOKIE_NAME="__Host-cpcp" if config.https else "cpcp",
        SESSION_COOKIE_SECURE=config.https,
        SESSION_COOKIE_SAMESITE="Lax",
        WTF_CSRF_TIME_LIMIT=None,  # a token lasts as long as its session
        MAX_CONTENT_LENGTH=10 * _MB,
        MAX_FORM_MEMORY_SIZE=2 * _MB,
        SEND_FILE_MAX_AGE_DEFAULT=600,
    )
    app.url_map.converters["int"] = _RowNumber
    if config.trusted_proxies:
        app.wsgi_app = ProxyFix(app.wsgi_app, config.trusted_proxies)  # type: ignore[method-assign]
    for part in (guard, errors, language, display, brand):
        part.install(app)
    for audience in (
        account,
        provider,
        administrator,
        assessor,
        survey,
        prices,
        public,
        records,
        governance,
        uploads,
        imports,
        tokens,
        api,
        api.reference,
        health,
        metrics,
        public_key,
    ):
        app.register_blueprint(audience.pages)
    app.teardown_appcontext(close_db)
    return app
