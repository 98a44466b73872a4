import numpy as np
import pytest

import spdcp
from spdcp.settings import Settings


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"windw": 3}, "Did you mean 'window'"),
        ({"window": 1}, "`window` must be a whole number from 2"),
        ({"window": 10.5}, "whole number"),
        ({"window": True}, "whole number"),
        ({"window": None}, "whole number"),
        ({"alpha": float("nan")}, "`alpha`"),
        ({"threshold": float("inf")}, "`threshold`"),
        ({"tr": 720}, "below 100"),
        ({"detrend": "no"}, "true or false"),
        ({"method": "multiscal"}, "Did you mean 'multiscale'"),
        ({"select": "threshold"}, "go together"),
        ({"threshold": 1}, "go together"),
        ({"method": "multiscale", "surrogates": 18}, "`surrogates=19` or more"),
        ({"method": "multiscale", "metric": "vector"}, "belong to `method='scan'`"),
        ({"high_pass": 0.1, "low_pass": 0.01}, "below `low_pass`"),
        ({"regress_events": True}, "with `events`"),
    ],
)
def test_a_wrong_setting_is_explained(given, message):
    with pytest.raises(spdcp.SettingsError, match=message):
        spdcp.detect("never-opened.nii", **given)


def test_values_are_stored_in_one_spelling():
    odd = Settings(window=np.int64(50), tr=2, regions=["a", " b"], method="SCAN")
    assert odd == Settings(window=50, tr=2.0, regions="a,b")
    assert type(odd.window) is int


def test_errors_from_python_name_keywords_and_leave_a_users_text_alone():
    with pytest.raises(spdcp.InputError, match=r"^my --tr\.tsv: no such file"):
        spdcp.detect("my --tr.tsv")
    with pytest.raises(spdcp.InputError, match=r"Give it with `tr`\.$"):
        spdcp.detect(np.arange(400.0).reshape(200, 2), high_pass=0.01)
