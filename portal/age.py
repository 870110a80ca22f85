"""Files in the age format (age-encryption.org), through pyrage, which is loaded only for this."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from portal.errors import Refusal

_BEGINNINGS = (b"age-encryption.org/", b"-----BEGIN AGE ENCRYPTED FILE-----")
_BECH32 = "qpzry9x8gf2tvdw0s3jn54khce6mua7l"
_LARGEST_KEY_FILE = 1_000_000


def _refuse_weak_point(text: str) -> None:
    """With one of these few keys anybody could decrypt, and pyrage would panic."""
    bits = "".join(f"{_BECH32.index(letter):05b}" for letter in text.lower()[4:-6])
    point = int(bits[:256], 2).to_bytes(32)
    X25519PrivateKey.generate().exchange(X25519PublicKey.from_public_bytes(point))


def _recipient(text: str) -> Any:
    import pyrage

    if text.startswith("ssh-"):
        return pyrage.ssh.Recipient.from_str(text)
    recipient = pyrage.x25519.Recipient.from_str(text)
    _refuse_weak_point(text)
    return recipient


def read_recipients(given: Sequence[str]) -> list[Any]:
    """A bad one is named by its place, since it may be a secret that was pasted by mistake."""
    if not given:
        return []
    import pyrage

    recipients = []
    for place, text in enumerate(given, 1):
        which = f"Recipient {place}" if len(given) > 1 else "The recipient"
        if "AGE-SECRET-KEY" in text.upper():
            raise Refusal(f"{which} is a secret key. Give its public key, which begins with age1.")
        try:
            recipients.append(_recipient(text.strip()))
        except (pyrage.RecipientError, ValueError):
            raise Refusal(
                f"{which} is not an age public key (age1…) or an SSH one, or is mistyped."
            ) from None
    return recipients


def read_identities(path: Path) -> list[Any]:
    """From a file of `age-keygen`, or an SSH private key."""
    import pyrage

    with path.open("rb") as file:
        content = file.read(_LARGEST_KEY_FILE)
    try:
        if b"PRIVATE KEY-----" in content:
            return [pyrage.ssh.Identity.from_buffer(content)]
        lines = [line.strip() for line in content.decode("utf-8-sig").splitlines()]
        if keys := [line for line in lines if line and not line.startswith("#")]:
            return [pyrage.x25519.Identity.from_str(key) for key in keys]
    except (pyrage.IdentityError, ValueError):
        pass
    raise Refusal(
        f"{path} is not an age identity: it must hold a secret key (AGE-SECRET-KEY-1…) or an SSH "
        "private key, undamaged and with no passphrase."
    )


def new_identity() -> bytes:
    import pyrage

    return f"{pyrage.x25519.Identity.generate()}\n".encode()


def recipient_of(path: Path) -> str:
    identity = read_identities(path)[0]
    if not hasattr(identity, "to_public"):
        raise Refusal(f"{path} must hold an age secret key, and not an SSH one.")
    return str(identity.to_public())


def is_encrypted(file: IO[bytes]) -> bool:
    beginning = file.read(100)
    file.seek(0)
    return beginning.lstrip().startswith(_BEGINNINGS)


class _Watched:
    """pyrage overlooks a failure of its last write, so a full disk would pass for success."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._failure: BaseException | None = None

    def write(self, data: bytes) -> int:
        try:
            return self._file.write(data)
        except BaseException as failure:
            self._failure = failure
            raise

    def flush(self) -> None:
        pass

    def finish(self) -> None:
        if self._failure:
            raise self._failure
        self._file.flush()


def encrypt(source: IO[bytes], target: IO[bytes], recipients: Sequence[Any]) -> None:
    import pyrage

    watched = _Watched(target)
    try:
        pyrage.encrypt_io(source, watched, recipients)
    except pyrage.EncryptError as error:
        raise Refusal(f"The backup could not be encrypted: {error}.") from None
    finally:
        watched.finish()


def decrypt(source: IO[bytes], target: IO[bytes], identities: Sequence[Any]) -> None:
    import pyrage

    watched = _Watched(target)
    try:
        pyrage.decrypt_io(source, watched, identities)
    except (pyrage.DecryptError, OSError) as error:
        if "No matching keys" in str(error):
            raise Refusal(
                f"{source.name} was not encrypted to that identity. Nothing was changed."
            ) from None
        raise Refusal(f"{source.name} is damaged or cut off. Nothing was changed.") from None
    finally:
        watched.finish()
