"""Where the links in mail lead. Mail that has gone keeps them, so none may stop working."""

from collections.abc import Iterable

from portal.config import Config
from portal.signing import signer

HOME = "/"
ACCOUNT = "/account"
SECOND_FACTOR = "/account/second-factor"
TOKENS = "/account/tokens"
DECLARE = "/account/standing"
PRICES = "/prices/"
ALERTS = "/prices/alerts"
FORM = "/provider/"
PRACTICE = "/provider/practice"
WELCOME_PACK = "/provider/welcome"
COLLEAGUES = "/provider/people"
PEOPLE = "/admin/people"
BOARD = "/admin/"
APPLICATIONS = "/admin/applications"
DECLARATIONS = "/admin/confirmations"
REVIEWS = "/assessor/"
PUBLIC_KEY = "/.well-known/cpcp-key.pem"


def choose_password(config: Config, nonce: str) -> str:
    return f"/password/{signer(config, 'account-link').sign(nonce).decode()}"


def sign_on(handle: str) -> str:
    return f"/login/sso/{handle}"


def sign_on_return(name: str) -> str:
    return f"/login/sso/return/{name}"


def receipts(codes: Iterable[str]) -> str:
    return f"/provider/receipts/{'+'.join(codes)}"


def for_company(path: str, contributor_id: int) -> str:
    return f"{path}?for_company={contributor_id}"


def person(user_id: int) -> str:
    return f"/admin/people/{user_id}"


def window(window_id: int) -> str:
    return f"/admin/windows/{window_id}"


def referral(referral_id: int) -> str:
    return f"/admin/referrals/{referral_id}"


def review(window_id: int) -> str:
    return f"/assessor/windows/{window_id}"


def extension(request_id: int) -> str:
    return f"/assessor/extensions/{request_id}"


def correction(correction_id: int) -> str:
    return f"/records/corrections/{correction_id}"


def notice(notice_id: int) -> str:
    return f"/notices/{notice_id}"


def complaint(complaint_id: int) -> str:
    return f"/complaints/{complaint_id}"


def fit(fitted_id: int) -> str:
    return f"/assessor/fits/{fitted_id}"


def methodology(code: str) -> str:
    return f"/prices/{code}/methodology"
