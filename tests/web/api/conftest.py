import pytest

from tests.web.api.builders import Program, token_for


@pytest.fixture
def program(agency, site):
    """`program(actor)` has a new token of that person's, by default with all of their scopes."""
    return lambda actor, *scopes: Program(site.app, token_for(agency, actor, *scopes))
