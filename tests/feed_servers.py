"""Real SFTP and FTPS servers on loopback. Each notes the names that files are written under."""

import socket
import threading
from contextlib import contextmanager, suppress

import paramiko
import trustme
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

PASSWORD = "a feed password"


def public(key):
    return f"{key.get_name()} {key.get_base64()}"


@contextmanager
def sftp_server(folder, written, client_key=None):
    """Yields the feed's settings."""
    host_key = paramiko.ECDSAKey.generate()

    class Door(paramiko.ServerInterface):
        def get_allowed_auths(self, username):
            return "password,publickey"

        def check_auth_password(self, username, password):
            return paramiko.AUTH_SUCCESSFUL if password == PASSWORD else paramiko.AUTH_FAILED

        def check_auth_publickey(self, username, key):
            known = client_key and key == client_key
            return paramiko.AUTH_SUCCESSFUL if known else paramiko.AUTH_FAILED

        def check_channel_request(self, kind, chanid):
            return paramiko.OPEN_SUCCEEDED

    class Files(paramiko.SFTPServerInterface):
        def stat(self, path):
            return paramiko.SFTPAttributes.from_stat((folder / path.lstrip("/")).stat())

        def open(self, path, flags, attr):
            written.append(path.lstrip("/"))
            handle = paramiko.SFTPHandle(flags)
            handle.writefile = (folder / path.lstrip("/")).open("wb")
            return handle

        def rename(self, old, new):
            (folder / old.lstrip("/")).rename(folder / new.lstrip("/"))
            return paramiko.SFTP_OK

    def serve():
        with suppress(OSError):
            while True:
                transport = paramiko.Transport(listener.accept()[0])
                transport.add_server_key(host_key)
                transport.set_subsystem_handler("sftp", paramiko.SFTPServer, Files)
                transport.start_server(threading.Event(), Door())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        url = f"sftp://feed@127.0.0.1:{listener.getsockname()[1]}/"
        yield {"url": url, "password": PASSWORD, "host_key": public(host_key)}
        with suppress(OSError):
            listener.shutdown(socket.SHUT_RDWR)


@contextmanager
def ftps_server(folder, written):
    authority, certificate = trustme.CA(), folder.parent / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(certificate)
    authority.cert_pem.write_to_path(folder.parent / "ca.pem")

    class Handler(TLS_FTPHandler):
        certfile, ssl_context = str(certificate), None
        authorizer = DummyAuthorizer()
        tls_control_required = tls_data_required = True
        auth_failed_timeout = 0

        def on_file_received(self, file):
            written.append(file.rpartition("/")[2])

    Handler.authorizer.add_user("feed", PASSWORD, str(folder), perm="elfw")
    server, stop = FTPServer(("127.0.0.1", 0), Handler, ioloop=IOLoop()), threading.Event()

    def serve():
        while not stop.is_set():
            server.serve_forever(timeout=0.02, blocking=False, handle_exit=False)
        server.close_all()

    thread = threading.Thread(target=serve)
    thread.start()
    url = f"ftps://feed@127.0.0.1:{server.address[1]}/"
    try:
        yield {"url": url, "password": PASSWORD, "ca_file": str(folder.parent / "ca.pem")}
    finally:
        stop.set()
        thread.join()
