import pytest

from scheduler.delivery import deliver
from scheduler.smtp import smtp


@pytest.fixture
def settings(mail_server):
    return mail_server.settings


@pytest.fixture
def post(portal, mail_server):
    """Delivers what is due, and returns what the server received."""

    def post():
        deliver(portal, smtp)
        return mail_server.take()

    return post
