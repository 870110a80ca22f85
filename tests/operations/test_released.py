"""What each released format stored still opens. The files hold invented data."""

from contextlib import closing
from decimal import Decimal
from pathlib import Path

from sqlalchemy import select

from portal.config import load_config
from portal.models import Publication
from portal.models.database import Database
from tests.operations.builders import cpcp
from tests.web.test_every_preset import CASES

RELEASED = Path(__file__).parent / "released"


def test_a_backup_from_1_0_is_restored_and_its_prices_recalculate(tmp_path):
    """A week under each preset, then a spread of the first two, then the second put right."""
    assert cpcp("restore", RELEASED / "1.0-backup.zip", "--data-dir", tmp_path).exit_code == 0
    mark = "209:bcac6d9322e676407a502256aa81dd51d4562adc7a87d9b39a732c2a0f55b357"
    checked = cpcp("verify", "--data-dir", tmp_path, "--head", mark)
    assert checked.exit_code == 0, checked.output
    with closing(Database(load_config(tmp_path).database)) as database, database.read() as db:
        stored = db.scalars(select(Publication.price).order_by(Publication.id)).all()
    prices = [*[price for _, price in CASES.values()][:10], "165.83", "650", "163.33"]
    assert stored == [Decimal(price) for price in prices]


def test_an_audit_pack_from_1_0_recalculates():
    checked = cpcp("verify", RELEASED / "1.0-audit-pack.json")
    assert (checked.exit_code, "813.33" in checked.stdout) == (0, True)
