"""Requiring a second factor: by a lead for its company, and by the administrator for any or all."""

import wtforms
from flask import url_for
from flask.typing import ResponseReturnValue

from portal.languages import _
from portal.models import Contributor
from portal.web.account.blueprint import pages
from portal.web.shared.context import db, get, me
from portal.web.shared.forms import Form, form_page
from portal.web.shared.guard import allow
from portal.workflow.access import factor_rules
from portal.workflow.access.mandates import company_led_by
from portal.workflow.access.requiring_factors import require_second_factor
from portal.workflow.audit import watched
from portal.workflow.permissions import Permission


class RuleForm(Form):
    required = wtforms.BooleanField(_("Require a second factor"))


def _form(contributor_id: int | None) -> RuleForm:
    return RuleForm(required=bool(factor_rules.rules_of(db(), contributor_id)))


def _page(form: RuleForm, company: Contributor | None, back: str) -> ResponseReturnValue:
    whose = company.id if company else None
    return form_page(
        form,
        lambda act: require_second_factor(act, whose, form.required.data),
        back,
        _("A second factor is required.")
        if form.required.data
        else _("A second factor is not required by this rule."),
        template="account/factor_rule.html",
        title=_("Second factors at %(company)s", company=company.name)
        if company
        else _("Second factors for everyone"),
        without=factor_rules.people_without(db(), whose),
        by_agency=bool(company and factor_rules.rules_of(db(), None)),
    )


@pages.route("/provider/people/second-factor", methods=["GET", "POST"])
@allow(Permission.SUBMIT)
def own_factor_rule() -> ResponseReturnValue:
    company = company_led_by(db(), me())
    form = _form(company.id)
    form.watch(watched.factor_rule(company.id))
    return _page(form, company, url_for("provider.people"))


@pages.route("/admin/contributors/<int:contributor_id>/second-factor", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def company_factor_rule(contributor_id: int) -> ResponseReturnValue:
    company = get(Contributor, get(Contributor, contributor_id).company_id)
    form = _form(company.id)
    form.watch(watched.factor_rule(company.id))
    return _page(form, company, url_for("admin.contributor", contributor_id=company.id))


@pages.route("/admin/people/second-factor", methods=["GET", "POST"])
@allow(Permission.ADMINISTER)
def agency_factor_rule() -> ResponseReturnValue:
    form = _form(None)
    form.watch(watched.factor_rule(None))
    return _page(form, None, url_for("admin.people"))
