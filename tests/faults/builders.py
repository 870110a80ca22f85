"""People at a portal that runs in another process."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from decimal import Decimal
from http.client import HTTPConnection, HTTPException
from itertools import count

from flask import Flask
from werkzeug import Request, Response

from portal.operations.verification import verify_database
from portal.workflow.standing import submissions
from tests.web.browser import Visitor, pair


def browser(agency, server, actor=None):
    """The usual test browser, with each request passed on over a real connection."""
    app = Flask(__name__)
    app.extensions["portal"] = agency.portal
    port = server.ready().port

    @Request.application
    def pass_on(request):
        with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            path, headers = request.full_path, dict(request.headers)
            connection.request(request.method, path, request.get_data(), headers)
            reply = connection.getresponse()
            return Response(reply.read(), reply.status, reply.getheaders())

    app.wsgi_app = pass_on
    visitor = Visitor(app)
    if actor:
        page = visitor.sign_in(actor)
        assert not page.path.startswith("/login"), page.text
    return visitor


def filled_in(visitor, window, price):
    """The form with figures in it. Call the result to send it, as often as you like."""
    form, data = visitor.get("/provider/").prepare("Send", pair(window, str(price), "100"))
    data[f"w{window.id}-mode"] = "replace"
    return lambda: visitor.post(form["action"], data, follow=False)


def receipt_on(page):
    return page.response.location.rpartition("/")[2] if page.status == 303 else None


def together(*jobs):
    """Run them at one moment. Returns their results."""
    line = threading.Barrier(len(jobs))
    with ThreadPoolExecutor(len(jobs)) as pool:
        return list(pool.map(lambda job: (line.wait(), job())[1], jobs))


class Burst:
    """Each visitor sends one new price after another, until one gets no receipt."""

    def __init__(self, visitors, window):
        self.receipts, self.endings = {}, []  # receipt -> price; each last page
        self._prices, self._over = count(80_000), False
        self._pool = ThreadPoolExecutor(len(visitors))
        self._jobs = [self._pool.submit(self._send, visitor, window) for visitor in visitors]

    def _send(self, visitor, window):
        form, data = visitor.get("/provider/").prepare("Send")
        data[f"w{window.id}-mode"] = "replace"
        while not self._over:
            price = Decimal(next(self._prices)).scaleb(-2)
            fields = data.to_dict() | pair(window, str(price), "100")
            try:
                page = visitor.post(form["action"], fields, follow=False)
            except (OSError, HTTPException):
                return
            if not (receipt := receipt_on(page)):
                self.endings.append(page)
                return
            self.receipts[receipt] = price

    def has(self, receipts):
        return len(self.receipts) >= receipts or self.ended()

    def ended(self):
        return all(job.done() for job in self._jobs)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._over = True
        self._pool.shutdown()
        for job in self._jobs:
            job.result()


def stored_prices(agency, window):
    """By receipt, in order of arrival. Every record must verify as well."""
    assert verify_database(agency.portal.database).faults == []
    return {s.receipt: s.points[0].price for s in agency.ask(submissions.versions, [window])}
