import io

from portal.models import Submission

NEW = "/provider/uploads/new"
CONFIRM = "Confirm and send"
HEADERS = "Date,Product,Price,Volume\n"


def open_week(agency, **product):
    """HRC and one provider, with the window for 1-7 March open."""
    agency.product(**product)
    provider = agency.provider()
    agency.go("2026-03-09 10:00")
    return provider


def upload(visitor, content, name="deals.csv", path=NEW, **fields):
    content = content.encode() if isinstance(content, str) else content
    return visitor.get(path).press("Show the preview", file=(io.BytesIO(content), name), **fields)


def last_points(agency):
    def points(db):
        last = db.get(Submission, agency.all(Submission)[-1].id)
        return [row.point() for row in last.points]

    return agency.ask(points)


def figures(agency):
    return [(str(point.price), str(point.volume)) for point in last_points(agency)]
