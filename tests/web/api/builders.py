"""A program with a token, and prices for it to read."""

import secrets

from portal.models import Role, Status
from portal.workflow.access import managing_people, tokens
from portal.workflow.access.issuing_tokens import make_token
from tests.workflow.readership.builders import store


class Program:
    def __init__(self, app, token):
        self.app, self.token = app, token

    def open(self, method, path, headers=None, **options):
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        client = self.app.test_client()
        return client.open(f"/api/v1{path}", method=method, headers=headers, **options)

    def get(self, path, **query):
        return self.open("GET", path, query_string=query or None)

    def read(self, path, **query):
        response = self.get(path, **query)
        assert response.status_code == 200, response.text
        return response.json

    def pages(self, path, **query):
        found = [self.read(path, **query)]
        while found[-1]["cursor"]:
            found.append(self.read(path, **query, cursor=found[-1]["cursor"]))
        return [page["items"] for page in found]

    def send(self, window, *points, key=None, **more):
        body = {"window": window.id, "points": list(points), **more}
        headers = {"Idempotency-Key": key or secrets.token_hex(8)}
        return self.open("POST", "/submissions", headers, json=body)


def token_for(agency, actor, *scopes):
    scopes = scopes or tokens.scopes_for(actor)
    return agency.do(actor, make_token, secrets.token_hex(4), scopes)


def opened(agency, methodology="capped-vwap", **settings):
    """A product's open window, and a provider for it."""
    window = agency.window(agency.product(methodology=methodology, **settings))
    provider = agency.provider()
    agency.go(window.opens_at)
    return window, provider


def subscriber(agency, *products):
    person = agency.person("Sue Reader", Role.SUBSCRIBER)
    entitle(agency, person, *products)
    return person


def entitle(agency, person, *products):
    agency.do(
        agency.admin, managing_people.entitle, person.id, [product.id for product in products]
    )


def store_price(act, product, day, price, at=None, status=Status.FINAL):
    store(act, product, {day: price}, status, at, announce=False)


def put(agency, *args, **options):
    """A price that shows from any chosen time."""
    agency.do(None, store_price, *args, **options)


def prices_in(page):
    return [item["price"] for item in page["items"]]


def error_of(response):
    """Its status and code, once its shape has been checked."""
    assert response.mimetype == "application/json"
    assert list(response.json) == ["error"], response.text
    error = response.json["error"]
    assert set(error) == {"code", "message", "faults"}
    assert error["message"]
    assert all(set(fault) == {"field", "message"} for fault in error["faults"])
    return response.status_code, error["code"]


def faults_of(response):
    assert error_of(response) == (422, "refused")
    return {fault["field"]: fault["message"] for fault in response.json["error"]["faults"]}
