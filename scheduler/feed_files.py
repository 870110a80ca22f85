"""Writing a feed's file under a hidden name and then renaming it, so no reader sees half of one."""

import ftplib
import io
import os
import ssl
from collections.abc import Callable
from pathlib import Path
from urllib.parse import SplitResult, unquote, urlsplit
from urllib.request import url2pathname

from portal.feed_config import Feed

_TIMEOUT = 30


def _to_folder(feed: Feed, url: SplitResult, name: str, content: bytes) -> None:
    folder = Path(url2pathname(url.path))
    part = folder / f".{name}.part"
    with part.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    part.replace(folder / name)


def _by_sftp(feed: Feed, url: SplitResult, name: str, content: bytes) -> None:
    import paramiko

    host, port = url.hostname or "", url.port or 22
    try:
        known = paramiko.hostkeys.HostKeyEntry.from_line(f"{host} {feed.host_key}")
        if known is None or known.key is None:
            raise OSError("host_key is not a key that SSH knows")
        with paramiko.SSHClient() as client:
            entry = host if port == 22 else f"[{host}]:{port}"
            client.get_host_keys().add(entry, known.key.get_name(), known.key)
            client.connect(
                host,
                port,
                unquote(url.username or ""),
                feed.password.get_secret_value() if feed.password else None,
                key_filename=str(feed.key_file) if feed.key_file else None,
                allow_agent=False,
                look_for_keys=False,
                timeout=_TIMEOUT,
                banner_timeout=_TIMEOUT,
                auth_timeout=_TIMEOUT,
                channel_timeout=_TIMEOUT,
            )
            with client.open_sftp() as sftp:
                if channel := sftp.get_channel():
                    channel.settimeout(_TIMEOUT)
                sftp.chdir(unquote(url.path) or ".")
                sftp.putfo(io.BytesIO(content), f".{name}.part")
                try:
                    sftp.posix_rename(f".{name}.part", name)
                except OSError:
                    sftp.rename(f".{name}.part", name)  # not every server has the extension
    except paramiko.BadHostKeyException:
        raise OSError("the server’s key is not the one in host_key") from None
    except (paramiko.SSHException, paramiko.hostkeys.InvalidHostKey, EOFError) as error:
        raise OSError(str(error) or type(error).__name__) from None


class _ResumingFtps(ftplib.FTP_TLS):
    """Many servers insist that the data connection resumes the control connection's session."""

    def ntransfercmd(
        self, cmd: str, rest: int | str | None = None
    ) -> tuple[ssl.SSLSocket, int | None]:
        plain, size = ftplib.FTP.ntransfercmd(self, cmd, rest)
        session = self.sock.session if isinstance(self.sock, ssl.SSLSocket) else None
        return self.context.wrap_socket(plain, server_hostname=self.host, session=session), size


def _by_ftps(feed: Feed, url: SplitResult, name: str, content: bytes) -> None:
    trust = ssl.create_default_context(cafile=feed.ca_file)
    try:
        with _ResumingFtps(context=trust, timeout=_TIMEOUT) as ftp:
            ftp.connect(url.hostname or "", url.port or 21)
            ftp.login(
                unquote(url.username or ""),
                feed.password.get_secret_value() if feed.password else "",
            )
            ftp.prot_p()
            ftp.cwd(unquote(url.path) or ".")
            ftp.storbinary(f"STOR .{name}.part", io.BytesIO(content))
            ftp.rename(f".{name}.part", name)
    except (ftplib.Error, EOFError) as error:
        raise OSError(str(error) or type(error).__name__) from None


_WRITERS: dict[str, Callable[[Feed, SplitResult, str, bytes], None]] = {
    "file": _to_folder,
    "sftp": _by_sftp,
    "ftps": _by_ftps,
}


def write(feed: Feed, name: str, content: bytes) -> None:
    """Raises OSError, with words for the administrator."""
    url = urlsplit(feed.url)
    _WRITERS[url.scheme](feed, url, name, content)
