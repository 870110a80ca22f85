"""Logging that keeps secrets, names and figures out."""

import logging
import time
import traceback

from portal.errors import Refusal


def describe(error: BaseException) -> str:
    """The kind of error and where it arose. Its message is left out: it may quote a value."""
    if isinstance(error, Refusal):
        return error.message
    cause = getattr(error, "orig", None) or error
    code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "strerror", None)
    frames = traceback.extract_tb(error.__traceback__)
    where = "".join(f"\n  {frame.filename}:{frame.lineno} in {frame.name}" for frame in frames)
    kind = type(cause).__name__
    return f"{kind} ({code}){where}" if code else f"{kind}{where}"


def log_to_terminal() -> None:
    formatter = logging.Formatter("%(asctime)sZ %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S")
    formatter.converter = time.gmtime
    handler = logging.StreamHandler()
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("cpcp").setLevel(logging.INFO)
    # A queue in a rush and a long mailing are both normal.
    for name in ("waitress.queue", "apscheduler"):
        logging.getLogger(name).setLevel(logging.ERROR)
