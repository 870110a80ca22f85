"""A Merkle tree of a price's points, in which one point can be shown without the others.

It is hashed as in RFC 9162, and always has 2²⁴ leaves. A secret seed gives each point its place and
a salt, and fills each empty branch with what looks like a hash. So a path tells nothing of the
other points, not even their number, and no guess at one can be tested. Stored roots depend on every
detail of this.
"""

import hmac
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

import rfc8785

DEPTH = 24
# What was submitted. The rest of a point is the portal's, such as its contributor's ID.
_FIELDS = (
    *("key", "type", "price", "volume", "low", "high"),
    *("day", "time", "figures", "terms", "delivery_date"),
)

Record = dict[str, Any]


def submitted(point: Mapping[str, Any]) -> Record:
    return {name: point[name] for name in _FIELDS if name in point}


def _leaf(point: Record, salt: bytes) -> bytes:
    return sha256(b"\0" + salt + rfc8785.dumps(point)).digest()


def _branch(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


class InputsTree:
    def __init__(self, seed: str, points: Iterable[Mapping[str, Any]]) -> None:
        self._seed = bytes.fromhex(seed)
        self._places: dict[str, int] = {}
        level: dict[int, bytes] = {}
        for point in sorted(map(submitted, points), key=lambda point: point["key"]):
            place = int.from_bytes(self._secret(f"place {point['key']}")) % 2**DEPTH
            while place in level:
                place = (place + 1) % 2**DEPTH
            self._places[point["key"]] = place
            level[place] = _leaf(point, self._salt(point["key"]))
        self._levels = [level]
        for height in range(DEPTH):
            parents = {place // 2 for place in self._levels[height]}
            self._levels.append(
                {
                    parent: _branch(
                        self._node(height, 2 * parent), self._node(height, 2 * parent + 1)
                    )
                    for parent in parents
                }
            )

    def _secret(self, purpose: str) -> bytes:
        return hmac.digest(self._seed, purpose.encode(), "sha256")

    def _salt(self, key: str) -> bytes:
        return self._secret(f"salt {key}")

    def _node(self, height: int, place: int) -> bytes:
        return self._levels[height].get(place) or self._secret(f"empty {height} {place}")

    @property
    def root(self) -> str:
        return self._node(DEPTH, 0).hex()

    def path(self, key: str) -> Record:
        place = self._places[key]
        hashes = [self._node(height, (place >> height) ^ 1).hex() for height in range(DEPTH)]
        return {"salt": self._salt(key).hex(), "index": place, "hashes": hashes}


def root_from(point: Record, path: Record) -> str:
    """Where a point's path leads. Raises ValueError if it is not a whole path."""
    salt = bytes.fromhex(path["salt"])
    if len(salt) != 32 or len(path["hashes"]) != DEPTH:
        raise ValueError("it is not a whole path")
    node = _leaf(point, salt)
    for height, text in enumerate(path["hashes"]):
        other = bytes.fromhex(text)
        node = _branch(other, node) if path["index"] >> height & 1 else _branch(node, other)
    return node.hex()
