import pytest

from portal.intake.address_lists import read_people

PAT, LEE = "pat.jones@ald.example", "lee@brim.example"


@pytest.mark.parametrize(
    ("pasted", "people"),
    [
        (f"{PAT}\n\n{LEE}\n", [("Pat Jones", PAT, ""), ("Lee", LEE, "")]),
        (f"{PAT}, {LEE};{PAT.upper()}", [("Pat Jones", PAT, ""), ("Lee", LEE, "")]),
        (f'"Jones, Pat" <{PAT}>; Lee Wu <{LEE}>', [("Jones, Pat", PAT, ""), ("Lee Wu", LEE, "")]),
        (f"Jones, Pat <{PAT}>", [("Jones, Pat", PAT, "")]),
        (f"'{PAT}' <{PAT}>", [("Pat Jones", PAT, "")]),
        ("Pat O'Hara <o'hara@ald.example>", [("Pat O'Hara", "o'hara@ald.example", "")]),
        (f"Name\tEmail\tCompany\nPat\t{PAT}\tAld, Inc.", [("Pat", PAT, "Ald, Inc.")]),
        (f"{PAT}\tPat\tAld", [("Pat", PAT, "Ald")]),
        (f"\t{PAT}\tAld", [("Pat Jones", PAT, "Ald")]),
        (f'"Jones, Pat", {PAT}, "Ald, Inc."', [("Jones, Pat", PAT, "Ald, Inc.")]),
        (f"Çelik Müller; mailto:{LEE}; 宝钢", [("Çelik Müller", LEE, "宝钢")]),
        ("s0@ald.example", [("s0", "s0@ald.example", "")]),
        (f"{LEE}\nLee\t{LEE}\tAld\nLee\t{LEE}\tALD", [("Lee", LEE, "Ald")]),
        (f"Lee\t{LEE}\tAld\nLee\t{LEE}\tBrim", [("Lee", LEE, "Ald"), ("Lee", LEE, "Brim")]),
        (f"Pat J {PAT}", [("Pat J", PAT, "")]),
        (f"{LEE}\npat.ald.example", [("Lee", LEE, ""), ("pat.ald.example", "", "")]),
    ],
)
def test_each_usual_way_of_listing_people_is_read(pasted, people):
    assert read_people(pasted) == people
