import copy
import json
import pickle
from datetime import date

import pytest

from chiller_models import Finding, Severity

DRIFT = Finding(
    "sensor drift",
    "It drifts.",
    "Replace it.",
    Severity.WARNING,
    {"rate": 0.1},
    ["t_hot_in"],
    date(2025, 7, 1),
    0.0,
)


def test_a_finding_reads_as_its_sentence_and_keeps_its_values():
    assert "\n".join([DRIFT]) == "It drifts. Replace it."
    for same in (DRIFT, copy.deepcopy(DRIFT), pickle.loads(pickle.dumps(DRIFT))):
        assert json.loads(json.dumps(same.as_dict())) == {
            "kind": "sensor drift",
            "text": "It drifts.",
            "remedy": "Replace it.",
            "severity": "warning",
            "figures": {"rate": 0.1},
            "suspects": ["t_hot_in"],
            "since": "2025-07-01",
            "size": 0.0,
        }


def test_a_finding_is_frozen_and_lists_only_what_applies():
    with pytest.raises(AttributeError):
        DRIFT.text = "Other"
    assert DRIFT.replace_fields(remedy="") == "It drifts."
    assert Finding("a", "B.").as_dict() == {"kind": "a", "text": "B.", "severity": "note"}
