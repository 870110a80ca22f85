"""The application behind its production server, in this process so tests can move its clock."""

import threading

from portal.cli.server.listening import listen, server_for
from tests.web.browser import Site
from tests.web.getting_in import admitted


class Server:
    def __init__(self, agency):
        self.agency, self.site = agency, Site(agency.portal)
        self._server = server_for(self.site.app, listen("127.0.0.1", 0), agency.portal.database)
        self._thread = threading.Thread(target=self._server.run, daemon=True)
        self.url = f"http://127.0.0.1:{self._server.effective_port}"

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._server.task_dispatcher.shutdown()
        # Its loop ends when it has no socket left, and only its own thread may close them.
        channels = self._server._map
        self._server.trigger.pull_trigger(lambda: [c.close() for c in list(channels.values())])
        self._thread.join(60)

    def admit(self, person, actor, complete=True):
        """Give a browser a session, for tests that are not about signing in."""
        cookie = admitted(self.site, actor, complete).client.get_cookie("cpcp")
        person.context.add_cookies([{"name": "cpcp", "value": cookie.value, "url": self.url}])
        return person
