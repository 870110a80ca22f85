"""Setting and removing one's own alerts. A level shows a trading interest, so no event is kept."""

from decimal import Decimal

from sqlalchemy import delete, select

from portal.errors import Refusal
from portal.languages import _
from portal.models import Alert, Firing, Trigger
from portal.workflow.acts import Act
from portal.workflow.permissions import Permission
from portal.workflow.publication import readers
from portal.workflow.publication.alerts import unit_now

MOST_FOR_A_PRODUCT = 10


def set_alert(act: Act, code: str, kind: Trigger, figure: Decimal | None, shown_unit: str) -> bool:
    """Whether it is new: setting the same one again changes nothing."""
    act.require(Permission.SEE_PRICES)
    product = readers.product_for(act.db, act.person, code)
    unit = unit_now(act.db, product, act.now)
    if not product.active:
        raise Refusal(_("This product is discontinued, so no price will come."))
    if figure is None:
        raise Refusal(_("Enter a number."), "figure")
    if not kind.is_a_level and figure <= 0:
        raise Refusal(_("Enter a move above zero. It counts whether it is up or down."), "figure")
    if kind == Trigger.PERCENT and unit == "%":
        raise Refusal(
            _("This price is a percentage itself, so give its move as an amount."), "kind"
        )
    if unit != shown_unit:
        raise Refusal(
            _("The price is now in %(unit)s. Check the figure, and send it again.", unit=unit),
            "figure",
        )
    whose = {"user_id": act.person.id, "product_id": product.id}
    own = act.db.scalars(select(Alert).filter_by(**whose)).all()
    if any((each.kind, each.figure) == (kind, figure) and each.applies_in(unit) for each in own):
        return False
    if len(own) >= MOST_FOR_A_PRODUCT:
        raise Refusal(
            _(
                "You can have %(most_for_a_product)s alerts on a price. Remove one first.",
                most_for_a_product=MOST_FOR_A_PRODUCT,
            )
        )
    price_unit = None if kind == Trigger.PERCENT else unit
    act.db.add(Alert(**whose, kind=kind, figure=figure, price_unit=price_unit, set_at=act.now))
    return True


def remove_alert(act: Act, alert_id: int) -> None:
    """Another person's is treated as one that has gone already."""
    act.require(Permission.SEE_PRICES)
    own = Alert.id == alert_id, Alert.user_id == act.person.id
    act.db.execute(delete(Firing).where(Firing.alert_id.in_(select(Alert.id).where(*own))))
    act.db.execute(delete(Alert).where(*own))
