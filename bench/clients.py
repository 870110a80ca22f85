"""Providers who submit through the real form, as a browser would."""

import re
import secrets
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from statistics import quantiles
from urllib.parse import urlencode

from bench.agency import PASSWORD

CLIENTS = 32
SUBMISSIONS_EACH = 25


class Client:
    def __init__(self, port: int, number: int) -> None:
        self.connection = HTTPConnection("127.0.0.1", port, timeout=120)
        self.cookies: dict[str, str] = {}
        self.receipts = 0
        token = self._fields("/login", "csrf_token")[0]
        self._send(
            "/login",
            [("csrf_token", token), ("email", f"p0@c{number}.example"), ("password", PASSWORD)],
        )
        self.token = self._fields("/provider/", "csrf_token")[0]
        self.windows = self._fields("/provider/", "window")

    def _send(self, path: str, form: list[tuple[str, str]] | None = None) -> str:
        headers = {
            "Cookie": "; ".join(self.cookies.values()),
            "Content-Type": "application/x-www-form-urlencoded",
        }
        self.connection.request(
            "POST" if form else "GET", path, urlencode(form) if form else None, headers
        )
        response = self.connection.getresponse()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies[cookie.partition("=")[0]] = cookie.partition(";")[0]
        body = response.read().decode()
        return response.headers.get("Location", body)

    def _fields(self, path: str, name: str) -> list[str]:
        return re.findall(f'name="{name}" value="([^"]*)"', self._send(path))

    def submit(self, turn: int) -> float:
        """One product's figures, on a page of all its products. Returns the seconds taken."""
        row = f"w{self.windows[turn % len(self.windows)]}-0"
        form = [("csrf_token", self.token), ("request_key", secrets.token_hex(12))]
        form += [("window", window) for window in self.windows]
        for name, value in (("price", str(790 + turn)), ("volume", "600")):
            form += [(f"{row}-{name}", value), (f"{row}-{name}_again", value)]
        start = time.perf_counter()
        if not self._send("/provider/", form).startswith("/provider/receipts/"):
            raise SystemExit("A submission got no receipt.")
        self.receipts += 1
        return time.perf_counter() - start


def burst(clients: list[Client]) -> tuple[float, float]:
    """Submissions a second, and the 99th percentile in milliseconds."""
    start = time.perf_counter()
    with ThreadPoolExecutor(len(clients)) as pool:
        each = pool.map(
            lambda client: [client.submit(turn) for turn in range(SUBMISSIONS_EACH)], clients
        )
        times = [took for own in each for took in own]
    return len(times) / (time.perf_counter() - start), quantiles(times, n=100)[98] * 1000


def warmed_up(port: int) -> list[Client]:
    clients = [Client(port, number) for number in range(CLIENTS)]
    burst(clients)
    return clients
