import pytest

from portal.models import Decision
from portal.workflow.assessment import referring
from tests.web.browser import pair
from tests.web.desks import panel


@pytest.mark.parametrize(("action", "done"), [("withdraw", "withdrawn"), ("correct", "corrected")])
def test_a_provider_is_told_why_its_point_was_changed(action, done, agency, site):
    agency.product()
    sent = panel(agency, ("8500", "100"), ("851.25", "100"))
    window, provider = agency.to_review(sent), next(iter(sent))
    agency.on(agency.assessor, referring.refer, window, agency.key(window, provider), "So high?")
    form = site(agency.admin).get(f"/admin/referrals/{agency.all(Decision)[0].id}")
    typed = {"action": action} | (pair(window, "850", "100") if action == "correct" else {})
    refused = form.press("Send the answer", typed, evidence="The others are near 851.25.")
    assert "851.25 is another’s" in refused.text
    why = "The invoice does not bear out 8,500."
    form.press("Send the answer", typed, evidence=why)
    told = agency.mails("receipt")[-1]
    assert (told.user_id, told.letter["paragraphs"][1]) == (provider.id, why)
    assert told.subject.endswith(f"were {done}")
    assert why in site(provider).get(told.letter["path"]).text
