from portal.workflow import imports
from portal.workflow.uploads.rows import Source


def prepare(agency, kind, text, **answers):
    source = Source(f"{kind}.csv", text.encode(), answers)
    return imports.prepare(agency.portal, agency.admin, kind, source)


def bring_in(agency, kind, text, **answers):
    prepared = prepare(agency, kind, text, **answers)
    assert prepared.plan.table.problems == []
    imports.carry_out(agency.portal, agency.admin, prepared)
    return prepared.plan


def problems(agency, kind, text, **answers):
    return [str(problem) for problem in prepare(agency, kind, text, **answers).plan.table.problems]
