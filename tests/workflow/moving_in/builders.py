from portal.workflow import moving_in
from portal.workflow.collection.uploads.rows import Source
from portal.workflow.moving_in import carry_out


def prepare(agency, kind, text, **answers):
    source = Source(f"{kind}.csv", text.encode(), answers)
    return moving_in.prepare(agency.portal, agency.admin, kind, source)


def bring_in(agency, kind, text, **answers):
    prepared = prepare(agency, kind, text, **answers)
    assert prepared.plan.table.problems == []
    carry_out(agency.portal, agency.admin, prepared)
    return prepared.plan


def problems(agency, kind, text, **answers):
    return [str(problem) for problem in prepare(agency, kind, text, **answers).plan.table.problems]
