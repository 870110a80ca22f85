"""The key files, once they are known to be this installation's and up to date.

Here the database can only rule a key out, and never adds one.
"""

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from sqlalchemy import select
from sqlalchemy.orm import Session

from exports.signatures import PublicKeys, key_name
from portal import keys
from portal.config import Config
from portal.models import Installation

_KNOWN = select(Installation.signing_key, Installation.withdrawn_keys)
_REMEDY = "Whoever runs the portal must put the right one back, or run `cpcp replace-key`."


def key_in_use(db: Session, config: Config) -> Ed25519PrivateKey:
    key = keys.signing_key(config)
    name, (wanted, withdrawn) = key_name(key.public_key()), db.execute(_KNOWN).one()
    if wanted not in (None, name):
        how = "been withdrawn" if name in (withdrawn or ()) else "been replaced, or is not ours"
        raise keys.KeyTrouble(
            f"Nothing can be signed, because the key in {keys.SIGNING} has {how}. {_REMEDY}"
        )
    return key


def vouched_keys(db: Session, config: Config) -> PublicKeys:
    """The one in use first."""
    listed = keys.public_keys(config)
    wanted, withdrawn = db.execute(_KNOWN).one()
    if wanted is not None and wanted not in listed:
        raise keys.KeyTrouble(f"The key file {keys.PUBLIC} is an old copy, or not ours. {_REMEDY}")
    return {name: key for name, key in listed.items() if name not in (withdrawn or ())}
