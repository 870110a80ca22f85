import pytest

from portal.methodology import Flag
from portal.methodology.flags import flag_words


@pytest.mark.parametrize(
    ("share", "said"),
    [
        ("20.01%", "20.01% of the volume, held to 20%."),
        ("20%", "20% of the volume. Its weight would have been over 20%, so it is held there."),
        ("9.5%", "9.5% of the volume. Its weight would have been over 20%, so it is held there."),
    ],
)
def test_a_share_that_looks_within_the_cap_is_not_said_to_be_held_to_it(share, said):
    assert flag_words(Flag("capped", {"share": share, "cap": "20%"})) == said
