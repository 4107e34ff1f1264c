"""The two promises, against the record of each release. Never edit a record or a stored file."""

import hashlib
from pathlib import Path

import pytest

from tests.released.surface import NEEDS, PARTS, STORED, facts

RECORDS = sorted(Path(__file__).parent.glob("*.txt"))


def breaks(released, now):
    """What has gone, and what a caller must now give that it did not have to."""
    owners = {" ".join(fact.split()[:2]) for fact in released}
    gone = [fact for fact in released - now if NEEDS not in fact]
    demanded = [f for f in now - released if NEEDS in f and f.partition(NEEDS)[0] in owners]
    return sorted(gone + demanded)


@pytest.mark.parametrize("part", PARTS)
def test_nothing_that_was_released_has_gone_or_changed(part):
    now = facts(part)
    for record in RECORDS:
        released = {f for f in record.read_text("utf-8").splitlines() if f.startswith(f"{part}:")}
        assert released
        assert breaks(released, now) == []


def test_a_removal_and_a_new_demand_are_breaks_and_an_addition_is_not():
    released = {"python: f takes a", "python: f needs a"}
    assert breaks(released, {"python: f takes a", "python: f takes b", "python: g needs c"}) == []
    assert breaks(released, {"python: f needs b"}) == ["python: f needs b", "python: f takes a"]


def test_the_stored_files_are_byte_for_byte_the_released_ones():
    digest = hashlib.sha256()
    for path in sorted(STORED.iterdir(), key=lambda path: path.name):
        digest.update(path.name.encode() + path.read_bytes())
    assert digest.hexdigest() == "2fb483ca5d6faffc0971e1d3ba89fd2a17385489d74d8cddd2f95b8b75305760"
